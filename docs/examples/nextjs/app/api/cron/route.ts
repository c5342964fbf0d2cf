// app/api/cron/route.ts
import { gate } from '../../../lib/gate';

export async function GET(request: Request): Promise<Response> {
  const secret = process.env.CRON_SECRET;
  if (!secret || request.headers.get('authorization') !== `Bearer ${secret}`) {
    return new Response(null, { status: 401 });
  }
  return Response.json(await gate.drain());
}
