import type { AnyZero } from '../zero/supervise.ts';
import { type AnyClient, hostOf } from './baseClient.ts';

const MAX_REASON_LENGTH = 200;

/** Shows the connection in `document.body.dataset`, for tests and CSS. Call the result to stop. */
export function connectionDataset(client: AnyClient): () => void {
  const { connections, start, state } = hostOf(client);
  let isOn = true;
  // Deferred, since `start` comes before its instance.
  const refresh = async (): Promise<void> => {
    await undefined;
    if (isOn) show([...connections].at(-1)?.zero);
  };
  const stops = [start.listen(refresh), state.listen(refresh), () => (isOn = false), show];
  refresh();
  return () => stops.forEach((stop) => stop());
}

function show(zero?: AnyZero): void {
  const state = zero?.connection.state.current;
  const dataset = globalThis.document?.body?.dataset;
  if (!dataset) return;
  const reason = state && 'reason' in state ? state.reason : undefined;
  const values = {
    zeroState: state?.name,
    zeroCacheUrl: zero?.server,
    zeroReason: (typeof reason === 'object' ? JSON.stringify(reason) : reason)?.slice(
      0,
      MAX_REASON_LENGTH,
    ),
    zeroConnected: state?.name === 'connected' && 'true',
  };
  for (const [name, value] of Object.entries(values)) {
    if (value) dataset[name] = value;
    else delete dataset[name];
  }
}
