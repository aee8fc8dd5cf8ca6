import type { AuthData } from '../../core/base/types.ts';
import { hasAdminRole } from '../../core/olderRules/rules.ts';

interface Server {
  options: { defaultAllowAdminRole?: string | undefined };
  policies: object | undefined;
}

const ADMIN_MODES = ['all', 'queries', 'mutations', 'off'];

export function checkAdminMode(options: Server['options']): void {
  if (!ADMIN_MODES.includes(options.defaultAllowAdminRole ?? 'all')) {
    throw new Error(`defaultAllowAdminRole must be one of ${ADMIN_MODES.join(', ')}.`);
  }
}

export function passesAsAdmin(
  runtime: Server,
  authData: AuthData | null,
  area: 'queries' | 'mutations',
): boolean {
  const mode = runtime.options.defaultAllowAdminRole ?? (runtime.policies ? 'off' : 'all');
  return hasAdminRole(authData) && (mode === 'all' || mode === area);
}
