export { type ClearOptions, clearZeroClientData } from './clearData.ts';
export { enableRecovery, type GuardStorage, type RecoveryOptions } from './enableRecovery.ts';
export { reloadPage } from './page.ts';
export { remint, type RemintOptions } from './remint.ts';
export {
  resetShownZeroClientError,
  type ShowErrorOptions,
  showZeroClientErrorOnce,
  type ZeroClientErrorInfo,
} from './showErrorOnce.ts';
export type { OnUnsentWrites } from './unsentWrites.ts';
