// Only proxy.ts stands before this route.
export const GET = () => new Response('secret');
