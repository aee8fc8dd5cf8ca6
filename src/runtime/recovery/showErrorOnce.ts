import { type ClearOptions, clearZeroClientData } from './clearData.ts';
import { reloadPage } from './page.ts';

/** What a dialog needs to show an error and to offer a way out. */
export interface ZeroClientErrorInfo {
  key: string;
  title: string;
  description: string;
  /** Whether an error was also shown in the last three minutes, so that a reload did not help. */
  shouldOfferReset: boolean;
  reload(): void;
  /** Clears the local data, with `clearOptions`. */
  reset(): Promise<boolean>;
}

/** The options of `showZeroClientErrorOnce`. */
export interface ShowErrorOptions {
  key?: string | undefined;
  title?: string | undefined;
  description: string;
  onError(info: ZeroClientErrorInfo): void;
  clearOptions?: ClearOptions | undefined;
}

const DEFAULT_KEY = 'zero';
const SHOWN_AT = 'zerogen.errorShownAt';
const RECENT_MS = 180_000;

const shown = new Set<string>();
let shownAt = 0;

/** Calls `onError` once for each key, with what a dialog needs. */
export function showZeroClientErrorOnce(options: ShowErrorOptions): void {
  const { key = DEFAULT_KEY, title = 'Syncing has stopped', description, clearOptions } = options;
  if (shown.has(key)) return;
  shown.add(key);
  options.onError({
    key,
    title,
    description,
    shouldOfferReset: Date.now() - swapShownAt() < RECENT_MS,
    reload: () => void reloadPage(),
    reset: () => clearZeroClientData(clearOptions),
  });
}

/** Lets the error with this key be shown again. */
export function resetShownZeroClientError(key: string = DEFAULT_KEY): void {
  shown.delete(key);
}

function swapShownAt(): number {
  let before = shownAt;
  shownAt = Date.now();
  try {
    before = Number(sessionStorage.getItem(SHOWN_AT)) || before;
    sessionStorage.setItem(SHOWN_AT, String(shownAt));
  } catch {
    // Without storage, the memory lasts as long as the page.
  }
  return before;
}
