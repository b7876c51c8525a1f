/** Browser storage. If the browser denies it, the page just does not remember. */
type Place = 'localStorage' | 'sessionStorage';

export function recall<T>(place: Place, name: string): T | undefined {
  try {
    return JSON.parse(window[place].getItem(`mayfly-${name}`) ?? 'null') ?? undefined;
  } catch {
    return undefined;
  }
}

export function remember(place: Place, name: string, value: unknown): void {
  try {
    window[place].setItem(`mayfly-${name}`, JSON.stringify(value));
  } catch {
    // As in a private window.
  }
}
