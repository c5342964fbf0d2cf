import escapeHtml from 'escape-html';

/** Markup that is safe to send. Only the `html` tag makes it. */
class Markup {
  constructor(readonly text: string) {}
}

export type Html = Markup;

export type Content = Html | string | number | false | null | undefined | Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join('');
  return content === false || content === null || content === undefined
    ? ''
    : escapeHtml(String(content));
}

/** Escapes every value put into it. Attributes must be quoted, and links made with `link()`. */
export function html(parts: TemplateStringsArray, ...values: Content[]): Html {
  return new Markup(parts.reduce((text, part, index) => text + render(values[index - 1]) + part));
}
