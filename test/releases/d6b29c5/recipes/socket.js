// socket.js
import { WebSocketServer } from 'ws';
import { sessions } from './express-app.js';
import { gate } from './gate.js';

function verifyClient({ req, origin }, done) {
  if (origin !== process.env.APP_URL) return done(false, 403);
  sessions(req, {}, () => {
    const stamp = req.session?.stamp;
    if (!stamp) return done(false, 401);
    gate.check(stamp).then(
      ({ active }) => done(active, 401),
      () => done(false, 503),
    );
  });
}

export function acceptSockets(server) {
  return new WebSocketServer({ server, verifyClient }).on('connection', (socket, req) => {
    const stop = gate.watch(req.session.stamp, (code) => socket.close(1008, code));
    socket.on('close', stop).on('error', console.error);
  });
}
