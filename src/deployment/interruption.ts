import { MayflyError } from '../core/errors.ts';

/** `underWay`: CloudFormation may have been given a change, which it will carry out regardless. */
export function interruption(underWay: boolean): MayflyError {
  const rest = underWay ? '; CloudFormation finishes any change that it has begun, and' : ';';
  return new MayflyError('interrupted', `The command was interrupted${rest} it is safe to run it again.`);
}
