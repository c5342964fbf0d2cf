/* global Request */
import { getRiscgate } from '../../../dist/index.js';
import { report } from './report.js';

const gate = getRiscgate({ waitUntil() {} });
const request = new Request('http://localhost/risc/events', {
  method: 'POST',
  headers: { 'content-type': 'application/secevent+jwt' },
  body: process.env.EVENT,
});
const { status } = await gate.fetch(request);
report(status);
