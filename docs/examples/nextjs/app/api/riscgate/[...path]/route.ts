// app/api/riscgate/[...path]/route.ts
import { gate } from '../../../../lib/gate';

export const GET = gate.fetch;
export const POST = gate.fetch;
export const DELETE = gate.fetch;
