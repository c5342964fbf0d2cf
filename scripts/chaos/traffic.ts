import type { Simulator } from '../../dist/simulator/simulator.js';
import {
  checkingStamp,
  pushing,
  checkingSession,
  signingIn,
  type ClientResponse,
  type Client,
} from './client.js';
import { verdictOn, type Person, type SecurityEvent, type Session, type Verdict } from './model.js';
import type { Tally } from './tally.js';

/** For each verdict: what it tests, and what the opposite answer is. */
const CHECK = {
  accept: ['checks that had to accept', 'sessions wrongly ended'],
  refuse: ['checks that had to refuse', 'ended sessions accepted'],
} as const;

const STAMP = {
  accept: ['stamps that had to be accepted', 'stamps wrongly ended'],
  refuse: ['stamps that had to be refused', 'ended stamps accepted'],
} as const;

const SIGN_IN = {
  accept: ['sign-ins that had to succeed', 'sign-ins wrongly refused'],
  refuse: ['sign-ins that had to fail', 'revoked ID tokens accepted'],
} as const;

export interface Traffic {
  send(person: Person, event: SecurityEvent, side: number, wrongClock: boolean): Promise<void>;
  signIn(person: Person, iat: number, side: number): Promise<void>;
  /** Checks each of the person's sessions. */
  check(person: Person, side: number): Promise<void>;
}

/** Plays Google and the users, and holds each answer against the model as it comes. */
export function createTraffic(
  google: Simulator,
  client: Client,
  skewed: Client,
  tally: Tally,
): Traffic {
  function judge(
    kind: typeof CHECK | typeof STAMP | typeof SIGN_IN,
    person: Person,
    iat: number,
    { status, body, began }: ClientResponse,
  ): Verdict {
    const verdict = verdictOn(person, iat, began);
    if (verdict === 'either') tally.count('answers that raced an event, so either was right');
    else {
      const [trial, violation] = kind[verdict];
      tally.count(trial);
      const accepted = kind === STAMP ? body.includes('"active":true') : status === 200;
      if (accepted !== (verdict === 'accept')) {
        const history = person.events.map((event) => `${event.row} at ${event.iat}`).join(', ');
        tally.violation(violation, `${person.sub} got ${status} for iat ${iat} (${history})`);
      }
    }
    return verdict;
  }

  /** Both servers are asked at once and not again: the check must beat the event's job. */
  async function checkAtOnce(
    person: Person,
    session: Session,
    acknowledger: number,
  ): Promise<void> {
    const onServer = async (side: number): Promise<void> => {
      const answer = await client.send(side, checkingSession(session));
      const verdict = answer && judge(CHECK, person, session.iat, answer);
      if (verdict === 'refuse' && side !== acknowledger) {
        tally.count('of those, straight after the 202, on the other server');
      }
    };
    const stampOn = async (side: number): Promise<void> => {
      const answer = await client.send(side, checkingStamp(person.sub, session.iat));
      if (answer) judge(STAMP, person, session.iat, answer);
    };
    await Promise.all([0, 1].flatMap((side) => [onServer(side), stampOn(side)]));
  }

  return {
    async send(person, event, side, wrongClock) {
      const { sub } = person;
      const { row, iat, jti } = event;
      const body = await google.eventToken(row, { sub, iat, jti, refreshToken: jti });
      event.firstSentAt = Math.min(event.firstSentAt, performance.now());
      const answer = await (wrongClock ? skewed : client).sendWithRetries(side, pushing(body));
      if (wrongClock) tally.count('events acknowledged by a server with a wrong clock');

      const exposed = person.sessions.filter((one) => verdictOn(person, one.iat) !== 'refuse');
      const known = person.events.filter(({ acknowledgedAt }) => acknowledgedAt < Infinity);
      if (answer.attempts > 1) tally.count('events resent for want of a 202');
      if (known.includes(event)) tally.count('repeats acknowledged');
      else {
        if (known.some((one) => one.iat > iat))
          tally.count('events acknowledged after a later one');
        event.acknowledgedAt = performance.now();
      }
      await Promise.all(exposed.map((session) => checkAtOnce(person, session, answer.side)));
    },

    async signIn(person, iat, side) {
      const exp = Math.floor(Date.now() / 1000) + 3600;
      const idToken = await google.idToken({ sub: person.sub, iat, exp });
      const answer = await client.sendWithRetries(side, signingIn(idToken));
      judge(SIGN_IN, person, iat, answer);
      if (answer.status !== 200) return;
      const { token } = JSON.parse(answer.body) as { token: string };
      person.sessions.push({ token, iat, openedAt: performance.now() });
    },

    async check(person, side) {
      for (const session of person.sessions) {
        for (const servers of [client, skewed])
          judge(
            CHECK,
            person,
            session.iat,
            await servers.sendWithRetries(side, checkingSession(session)),
          );
        judge(
          STAMP,
          person,
          session.iat,
          await client.sendWithRetries(side, checkingStamp(person.sub, session.iat)),
        );
      }
    },
  };
}
