// Loaded before any test, so that one which has not rerouted Google's addresses cannot reach them.
import { isIPv6, Socket, type TcpNetConnectOpts } from 'node:net';
import { isOnThisMachine } from '../../dist/simulator/wire.js';

const { fetch } = globalThis;

globalThis.fetch = async (input, init) => {
  const url = new URL(typeof input === 'object' && 'url' in input ? input.url : input);
  if (!isOnThisMachine(url)) throw new Error(`a test may not fetch ${url.origin}`);
  return fetch(input, init);
};

// riscgate's own calls and most libraries' do not use fetch. A child process is not covered.
const { connect } = Socket.prototype;

Socket.prototype.connect = function (this: Socket, ...args: unknown[]) {
  const [first, second] = args.flat();
  const host = typeof first === 'object' ? (first as TcpNetConnectOpts).host : second;
  const isRemote =
    typeof host === 'string' &&
    !/^$|^::ffff:(7f|127\.)/.test(host) &&
    !isOnThisMachine({ hostname: isIPv6(host) ? `[${host}]` : host } as URL);
  if (!isRemote) return Reflect.apply(connect, this, args) as Socket;
  // As a real failure would, this comes after the caller has begun to listen.
  setImmediate(() => this.destroy(new Error(`a test may not connect to ${host}`)));
  return Object.assign(this, { connecting: true });
};
