import type { IncomingHttpHeaders } from 'node:http';

const LOCAL = /^(?:(?:[\w-]+\.)*localhost|127(?:\.\d+){3}|\[::1\])$/;

/** The Android emulator's name for the machine that it runs on. */
const EMULATOR_HOST = '10.0.2.2';

/** The name of the site that a request comes from, if that may not call. */
export type CallerCheck = (headers: IncomingHttpHeaders) => string | undefined;

/**
 * The stub login accepts anyone, and any site that is open in a browser can call loopback. Such a
 * site shows in the Origin header, or in Host if it uses DNS rebinding.
 */
export function callerCheck(origins: string[], onRefusal: (site: string) => void): CallerCheck {
  const hostOf = (url: string): string => (URL.canParse(url) ? new URL(url).hostname : '');
  const allowed = new Set([EMULATOR_HOST, ...origins.map(hostOf)].filter(Boolean));
  const isAllowed = (url: string): boolean => LOCAL.test(hostOf(url)) || allowed.has(hostOf(url));
  const told = new Set<string>();
  return ({ host, origin }) => {
    const site = [origin ?? [], `http://${host}`].flat().find((url) => !isAllowed(url));
    if (site !== undefined && !told.has(site) && told.add(site).size <= 10) onRefusal(site);
    return site;
  };
}
