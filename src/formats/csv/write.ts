/** A value as a CSV field, quoted only where it must be. */
export function csvField(text: string): string {
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const PIECE_LENGTH = 2 ** 20;

/** Collects lines as UTF-8 pieces of about a megabyte, which the driver can join one at a time. */
export class TextPieces {
  readonly #pieces: Uint8Array[] = [];
  #pending = '';

  add(text: string): void {
    this.#pending += text;
    if (this.#pending.length >= PIECE_LENGTH) this.#flush();
  }

  finish(): Uint8Array[] {
    if (this.#pending !== '') this.#flush();
    return this.#pieces;
  }

  #flush(): void {
    this.#pieces.push(new TextEncoder().encode(this.#pending));
    this.#pending = '';
  }
}
