// The device authorization plugin: a session approves a code now, and the device trades the code
// for a session later.
import type { GenericEndpointContext } from 'better-auth';
import { APIError } from 'better-auth/api';
import { inheritedStamp, rowKey, type Session, type StampColumn } from './sessions.js';

type Call = Pick<GenericEndpointContext, 'context' | 'path'> & { body?: unknown };
interface DeviceCode {
  deviceCode: string;
  expiresAt: Date;
}

const IMPERSONATED = {
  error: 'access_denied',
  error_description: 'A device cannot be approved during an impersonation.',
};
const UNRECORDED = {
  error: 'invalid_grant',
  error_description: 'riscgate has no record of this approval. Ask for a new code.',
};

/** Saves the approver's stamp just before the approval, since a device may redeem its code at once. */
export function recordApproval({ context, path }: Call): void {
  if (path !== '/device/approve') return;
  // Database hooks do not run for a plugin's table, so this request gets an adapter of its own.
  const { adapter } = context;
  context.adapter = {
    ...adapter,
    async update({ model, where, update }) {
      const code = model === 'deviceCode' && (await adapter.findOne<DeviceCode>({ model, where }));
      const approver: Session | undefined = context.session?.session;
      if (code && approver) {
        // The device's session would not name the admin, so it would outlast the admin's own.
        if (approver.impersonatedBy) throw new APIError('FORBIDDEN', IMPERSONATED);
        await context.internalAdapter.createVerificationValue({
          identifier: rowKey(context, 'device', code.deviceCode),
          value: JSON.stringify(inheritedStamp(approver)),
          expiresAt: code.expiresAt,
        });
      }
      return adapter.update({ model, where, update });
    },
  };
}

/** The stamp for the session that a device code is traded for. A code with no saved stamp is refused. */
export async function approvedStamp({ context, body }: Call): Promise<StampColumn> {
  const key = rowKey(context, 'device', (body as { device_code: string }).device_code);
  const row = await context.internalAdapter.findVerificationValue(key);
  if (!row) throw new APIError('BAD_REQUEST', UNRECORDED);
  return JSON.parse(row.value) as StampColumn;
}
