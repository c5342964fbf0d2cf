import type { Facts, Surface } from './facts.js';

interface Schema {
  $ref?: string;
  type?: string | string[];
  enum?: unknown[];
  const?: unknown;
  anyOf?: Schema[];
  oneOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
}

type Content = Record<string, { schema: Schema }>;

interface Operation {
  security?: Record<string, unknown>[];
  parameters?: { in: string; name: string; required?: boolean; schema: Schema }[];
  requestBody?: { required?: boolean; content: Content };
  responses: Record<string, { content?: Content }>;
}

export interface OpenApi {
  paths: Record<string, Record<string, Operation>>;
}

function variants(schema: Schema): Schema[] {
  if (schema.$ref) throw new Error(`cannot follow ${schema.$ref}`);
  return (schema.anyOf ?? schema.oneOf)?.flatMap(variants) ?? [schema];
}

function typesOf(schema: Schema): string[] {
  return [...new Set(variants(schema).flatMap(({ type }) => type ?? 'any'))];
}

function valuesOf(schema: Schema): string[] {
  return variants(schema)
    .flatMap((one) => one.enum ?? ('const' in one ? [one.const] : []))
    .map((value) => JSON.stringify(value));
}

type Field = [path: string, schema: Schema, required: boolean];

/** A value and all that is nested in it. */
function fieldsOf(path: string, schema: Schema, required = true): Field[] {
  const nested = variants(schema).flatMap(({ items, properties = {}, required: names = [] }) => [
    ...(items ? fieldsOf(`${path}[]`, items) : []),
    ...Object.entries(properties).flatMap(([name, one]) =>
      fieldsOf(`${path}.${name}`, one, names.includes(name)),
    ),
  ]);
  return [[path, schema, required], ...nested];
}

/** A fact for each type, so that a field may come to take more of them. */
function accepted([path, schema]: Field): string[] {
  return [...typesOf(schema), ...valuesOf(schema)].map((what) => `${path} takes ${what}`);
}

/** A field may stop being null or absent, but may not start. */
function answered([path, schema, required]: Field): string[] {
  const types = typesOf(schema);
  return [
    `${path} is ${types.filter((type) => type !== 'null').join(' or ') || 'null'}`,
    ...(required ? [`${path} is always there`] : []),
    ...(types.includes('null') ? [] : [`${path} is never null`]),
    ...valuesOf(schema).map((value) => `${path} can be ${value}`),
  ];
}

function contentFields(prefix: string, content: Content = {}): Field[] {
  return Object.entries(content).flatMap(([type, { schema }]) =>
    fieldsOf(`${prefix} ${type} $`, schema),
  );
}

function requestOf(name: string, operation: Operation): [offers: string[], demands: Facts] {
  const { security = [], requestBody } = operation;
  // Callers do not see what a path's parameters are called.
  const parameters = (operation.parameters ?? [])
    .filter((one) => one.in !== 'path')
    .map((one): Field => [`${one.in} ${one.name}`, one.schema, one.required ?? false]);
  const body = contentFields('body', requestBody?.content);
  const schemes = security.flatMap(Object.keys);

  const demands: Facts = {
    [name]: [
      ...parameters.filter(([, , required]) => required).map(([path]) => path),
      ...(requestBody?.required ? ['a body'] : []),
      ...(schemes.length > 0 ? ['credentials'] : []),
    ],
  };
  for (const [path, schema] of body.filter(([, one]) => typesOf(one).includes('object'))) {
    demands[`${name} ${path}`] = variants(schema).flatMap(({ required = [] }) => required);
  }
  const offers = [...parameters, ...body].flatMap(accepted);
  return [[...schemes.map((scheme) => `admits ${scheme}`), ...offers], demands];
}

/** Each operation's fields and statuses. The problem that all share, with its codes, is apart. */
export function openApiSurface({ paths }: OpenApi): Surface {
  const offers: Facts = {};
  const demands: Facts = {};
  const errors: string[] = [];
  for (const [path, operations] of Object.entries(paths)) {
    for (const [method, operation] of Object.entries(operations)) {
      const name = `${method.toUpperCase()} ${path.replace(/\{\w+\}/g, '{}')}`;
      const [takes, needs] = requestOf(name, operation);
      const { default: problem, ...responses } = operation.responses;
      const answers = Object.entries(responses).flatMap(([status, { content }]) => [
        `answers ${status}`,
        ...contentFields(status, content).flatMap(answered),
      ]);
      offers[name] = [...new Set([...takes, ...answers])];
      Object.assign(demands, needs);
      errors.push(...contentFields('error', problem?.content).flatMap(answered));
    }
  }
  return { offers: { errors: [...new Set(errors)], ...offers }, demands };
}
