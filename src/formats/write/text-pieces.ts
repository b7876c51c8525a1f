import { MEGABYTE } from '../../core/text/wording.ts';
import { TextOut } from './text-out.ts';

/** Text that is kept in pieces of about a megabyte, which the driver can join one at a time. */
export class TextPieces {
  readonly out = new TextOut();
  readonly #pieces: Uint8Array[] = [];

  /** Call it only at the end of a line, since a later task may read a piece alone. */
  cutIfFull(): void {
    if (this.out.length < MEGABYTE) return;
    this.#pieces.push(new Uint8Array(this.out.view()));
    this.out.length = 0;
  }

  finish(): Uint8Array[] {
    return this.out.length > 0 ? [...this.#pieces, this.out.view()] : this.#pieces;
  }
}
