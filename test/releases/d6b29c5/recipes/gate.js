// gate.js
import { createRiscgate } from 'riscgate';

export const gate = await createRiscgate({ prefix: '/riscgate' });
