import { getRiscgate } from '../../../dist/index.js';
import { report } from './report.js';

const { STAMP, WAIT_UNTIL } = process.env;
const gate = getRiscgate(WAIT_UNTIL ? { waitUntil() {} } : {});
const { active } = await gate.check(JSON.parse(STAMP));
report(active);
