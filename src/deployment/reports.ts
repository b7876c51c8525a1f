/** What deploy, remove and doctor take from their caller and give back. These types are public. */
import type { Architecture } from '../driver/settings/stage.ts';

export interface StageHooks {
  /** Called with a line for each step as it begins. */
  readonly onProgress?: ((line: string) => void) | undefined;
  /** Stops the command, which then fails with the kind `interrupted`. CloudFormation finishes what it has begun. */
  readonly signal?: AbortSignal | undefined;
}

/** What a stage keeps from one deployment to the next. */
export interface StageSettings {
  readonly memoryMegabytes: number;
  readonly architecture: Architecture;
  /** The ARN of the functions' role, unless the stack makes its own. */
  readonly role: string | undefined;
  /** Each is `name` or `name/prefix`. */
  readonly readBuckets: readonly string[];
  readonly writeBuckets: readonly string[];
}

interface StageReport {
  readonly formatVersion: number;
  readonly stage: string;
  readonly region: string;
}

export interface Deployment extends StageReport, StageSettings {
  readonly dryRun: boolean;
  /** In a dry run without a role, `ACCOUNT` stands for the account's number here and in the policies. */
  readonly bucket: string;
  readonly functions: readonly string[];
  readonly code: string;
  /** The algorithms of the plugins that the functions have. */
  readonly plugins: readonly string[];
  /** The ARN of the managed policy to attach to those who run jobs. There is none with `role`, or in a dry run. */
  readonly driverPolicyArn: string | undefined;
  /** IAM documents, for accounts whose roles and policies are made elsewhere. */
  readonly policies: { readonly worker: object; readonly driver: object };
  readonly template: object;
  /** The files that `out` saved. */
  readonly files: readonly string[];
  readonly notes: readonly string[];
}

export interface Removal extends StageReport {
  readonly stack: 'removed' | 'absent';
  readonly bucket: string;
  readonly data: 'kept' | 'deleted' | 'absent';
}

export interface Check {
  readonly name: 'credentials' | 'functions' | 'code' | 'bucket' | 'protection' | 'concurrency';
  /** `skipped`: it could not be made, for want of a permission, a service or an earlier check. */
  readonly status: 'ok' | 'warning' | 'failed' | 'skipped';
  readonly detail: string;
  readonly fix?: string;
}

export interface Diagnosis extends StageReport {
  /** No check failed. */
  readonly ok: boolean;
  readonly checks: readonly Check[];
}
