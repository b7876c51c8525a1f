/** Text as it is written, in UTF-8. Most numbers go straight to digits, which is faster than making a string of each. */

import { MINUS, POINT, ZERO } from '../ascii.ts';

/** Below this, `String` uses an exponent. */
const LEAST_PLAIN = 1e-6;

/** Up to this length, a loop copies faster than a call. */
const FEW_BYTES = 32;

export class TextOut {
  /** The bytes written so far. Lowering it takes the last of them back. */
  length = 0;
  #bytes = Buffer.allocUnsafeSlow(2 ** 16);

  /** The bytes written so far. The view is valid until the next write. */
  view(): Uint8Array {
    return this.#bytes.subarray(0, this.length);
  }

  byte(byte: number): void {
    this.#room(1)[this.length++] = byte;
  }

  bytes(more: Uint8Array): void {
    const bytes = this.#room(more.length);
    if (more.length > FEW_BYTES) bytes.set(more, this.length);
    else for (let i = 0; i < more.length; i++) bytes[this.length + i] = more[i];
    this.length += more.length;
  }

  text(text: string): void {
    const bytes = this.#room(3 * text.length);
    if (text.length === 1 && text < '\x80') bytes[this.length++] = text.charCodeAt(0);
    else this.length += bytes.write(text, this.length);
  }

  /** Writes what `String(value)` gives. `divisor` is that of the value's packed column, and says where its digits end. */
  number(value: number, divisor = 1): void {
    const size = Math.abs(value);
    const scaled = Math.round(size * divisor);
    if (scaled / divisor !== size || scaled >= 2 ** 31 || (size < LEAST_PLAIN && size > 0)) {
      this.text(String(value));
      return;
    }
    let digits = scaled | 0;
    let places = 0;
    for (let scale = divisor; scale > 1; scale /= 10) {
      if (places === 0 && digits % 10 === 0) digits = (digits / 10) | 0;
      else places++;
    }
    let count = 1;
    for (let rest = digits; rest >= 10; rest = (rest / 10) | 0) count++;
    const bytes = this.#room(20);
    if (value < 0) bytes[this.length++] = MINUS;
    const start = this.length;
    this.length += places > 0 ? Math.max(count, places + 1) + 1 : count;
    const point = places > 0 ? this.length - 1 - places : -1;
    for (let at = this.length - 1; at >= start; at--) {
      bytes[at] = at === point ? POINT : ZERO + (digits % 10);
      if (at !== point) digits = (digits / 10) | 0;
    }
  }

  #room(more: number): Buffer {
    if (this.length + more > this.#bytes.length) {
      const grown = Buffer.allocUnsafeSlow(2 * (this.length + more));
      grown.set(this.view());
      this.#bytes = grown;
    }
    return this.#bytes;
  }
}
