/** A fixed date makes the same code the same zip, so that an unchanged deployment is skipped. Lambda must be able to read each file. */
export const ZIP_SETTINGS = { mtime: new Date(2020, 0), os: 3, attrs: 0o100644 << 16 };

/** Bundled CommonJS packages call `require`, which a module does not have. */
export const REQUIRE_BANNER =
  "import { createRequire as __requireFrom } from 'node:module'; const require = __requireFrom(import.meta.url);";
