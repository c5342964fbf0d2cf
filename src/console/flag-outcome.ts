// How the console asks for a flag's outcome, and how it shows one.
import { FLAG_OUTCOMES, type FlagOutcome } from '../domain/flag.js';
import { html, type Html } from './html.js';
import * as ui from './parts.js';

const MEANINGS: Record<FlagOutcome, string> = {
  compromised: 'intruder got in',
  safe: 'no intruder got in',
  dismissed: 'no finding',
};

export const OUTCOME_TONES: Record<FlagOutcome, ui.Tone> = {
  compromised: 'high',
  safe: 'good',
  dismissed: 'plain',
};

export function outcomeBadge(outcome: FlagOutcome): Html {
  return ui.badge(OUTCOME_TONES[outcome], outcome);
}

/** The foot of a form that resolves flags. */
export function resolveFields(button: string): Html {
  const options = FLAG_OUTCOMES.map(
    (outcome) =>
      html`<option value="${outcome}">${ui.capital(outcome)}: ${MEANINGS[outcome]}</option>`,
  );
  return html`<label class="outcome">
      Outcome
      <select name="outcome" aria-describedby="outcome-help">
        <option value="">No outcome</option>
        ${options}
      </select>
    </label>
    ${ui.noteField('What did you find?')}<button class="primary">${button}</button>
    <small id="outcome-help">An outcome changes no access by itself.</small>`;
}
