// lib/gate.ts
import { after } from 'next/server';
import { getRiscgate } from 'riscgate';

export const gate = getRiscgate({ prefix: '/api/riscgate', waitUntil: after });
