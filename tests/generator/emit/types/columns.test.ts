import { afterAll, expect, test } from 'vitest';
import { App, createApp } from '../../../support/app.ts';
import { readConstants, typesText } from '../../read/types/support.ts';

const files = {
  'tsconfig.json':
    '{ "compilerOptions": { "exactOptionalPropertyTypes": true, "paths": { "@/*": ["./src/*"] } } }',
  'node_modules/geo/package.json':
    '{ "type": "module", "exports": { ".": "./index.js", "./extra": "./extra.js" } }',
  'node_modules/geo/index.d.ts': `export type { Point as Location, Feature } from './inner.js';
    export default Geo;
    declare namespace Geo { interface Address { city: string } }
    declare const tag: unique symbol;
    export type Tag<Name> = { [tag]: Name };
    export type Loosen<T> = { [K in keyof T]?: T[K] };
    interface Hidden { secret: 1 }
    export type Holder = { hidden: Hidden };
    export {};`,
  'node_modules/geo/inner.d.ts': `export interface Point { /** @format decimal */ x: number }
    export interface Feature<T> { properties: T }`,
  'node_modules/geo/extra.d.ts': "export type Unit = 'km' | 'mi';",
  'src/ids.ts': `declare const brand: unique symbol;
    export type Brand<T, Name> = T & { readonly [brand]: Name };
    export type UserId = Brand<string, 'User'>;
    export declare const shared: unique symbol;
    export enum Status { Open = 'open', Done = 'done' }
    export namespace Billing { export enum Plan { Free, Paid } }`,
  'src/other.ts': 'export interface Settings { other: true }',
  'main.ts': `import { pgTable, text } from 'drizzle-orm/pg-core';
    import type { InferSelectModel } from 'drizzle-orm';
    import type Geo from 'geo';
    import type { Feature, Holder, Location, Loosen, Tag } from 'geo';
    import type { Billing, Brand, shared, Status, UserId } from '@/ids';
    import type { Settings as OtherSettings } from '@/other';
    interface Settings {
      theme: 'light' | 'dark' | 'auto';
      /** @maxLength 20 @pattern ^a*\\/ */
      readonly name?: string;
      tags: readonly (string | null)[];
      maybe?: number | undefined;
      extra: Record<string, unknown>;
    }
    type Comment = { text: string; replies: Comment[] };
    type Schema = { version: 2 | 1 };
    type TeamId = Brand<string, 'Team'>;
    type Event =
      | { type: 'renamed'; from: string; to: string }
      | { type: 'closed'; reason: 'done' | 'duplicate' }
      | { type: 'assigned'; to: UserId };
    const notes = pgTable('notes', { id: text().primaryKey(), body: text() });
    export declare const settings: Settings;
    export declare const sameName: OtherSettings;
    export declare const recursive: Comment[];
    export declare const reserved: Schema;
    export declare const events: Event[];
    export declare const enums: [Status | null, Status.Done, Billing.Plan];
    export declare const open: 'a' | (string & {});
    export declare const plainBrand: (number & { __unit: 'cents' })[];
    export declare const symbolBrands: [UserId, TeamId, string & { [shared]: true }];
    export declare const packageBrand: string & Tag<'Slug'>;
    export declare const fromPackage: [Location, Geo.Address, Feature<Schema>, import('geo/extra').Unit];
    export declare const writtenOut: [Loosen<{ a: 1 }>, Holder['hidden']];
    export declare const fromDrizzle: InferSelectModel<typeof notes>;
    export declare const keyed: { [id: UserId]: \`#\${Uppercase<string>}\` };
    export declare const loose: { a: any; b: unknown; c: object; d: {} };
    export declare const tuple: readonly [a: string, b?: number, ...rest: boolean[]];`,
};

const app = new App({ files });
afterAll(() => app.remove());
const read = readConstants(app, { use: 'column' });
const text = typesText(read, 'out/columns.ts', ['Schema']);

test('types are written out, and imported only where identity matters or a package owns them', () => {
  expect(read.problems).toEqual([]);
  expect(text).toMatchInlineSnapshot(`
    "import type { Feature, Location, Tag, default as Geo } from 'geo';
    import type { Unit } from 'geo/extra';
    import type { Billing, Brand, Status, UserId, shared } from '../src/ids.js';

    export type Settings = {
      theme: 'light' | 'dark' | 'auto';
      /**
       * @maxLength 20
       * @pattern ^a*\\/
       */
      readonly name?: string;
      tags: readonly (string | null)[];
      maybe?: number | undefined;
      extra: { [key: string]: unknown };
    };

    export type Settings2 = { other: true };

    export type Comment = { text: string; replies: Comment[] };

    export type SchemaType = { version: 2 | 1 };

    export type Event =
      | { type: 'renamed'; from: string; to: string }
      | { type: 'closed'; reason: 'done' | 'duplicate' }
      | { type: 'assigned'; to: UserId };

    export type TeamId = Brand<string, 'Team'>;

    export type Hidden = { secret: 1 };

    export type Columns = {
      settings: Settings;
      sameName: Settings2;
      recursive: Comment[];
      reserved: SchemaType;
      events: Event[];
      enums: [Status | null, Status.Done, Billing.Plan];
      open: 'a' | (string & {});
      plainBrand: (number & { __unit: 'cents' })[];
      symbolBrands: [UserId, TeamId, string & { [shared]: true }];
      packageBrand: string & Tag<'Slug'>;
      fromPackage: [Location, Geo.Address, Feature<SchemaType>, Unit];
      writtenOut: [{ a?: 1 }, Hidden];
      fromDrizzle: { body: string | null; id: string };
      keyed: { [key: UserId]: \`#\${Uppercase<string>}\` };
      loose: { a: any; b: unknown; c: object; d: {} };
      tuple: readonly [string, number?, ...boolean[]];
    };
    "
  `);
});

test('each printed type is identical to the original', async () => {
  const checks = Object.keys(read.shapes).map(
    (name) => `export const ${name}: Same<Columns['${name}'], typeof main.${name}> = true;`,
  );
  app.write({
    'out/columns.ts': text,
    'same.ts': `import type { Columns } from './out/columns.js';
      import type * as main from './main.js';
      type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
      ${checks.join('\n')}`,
  });
  expect(await app.typecheck(['same.ts'], { compilerOptions: { erasableSyntaxOnly: false } })).toBe(
    '',
  );
});

test.each(['7', '5'])(
  'it compiles on TypeScript %s without Drizzle or aliases',
  async (typescript) => {
    const { 'main.ts': _main, 'tsconfig.json': _tsconfig, ...rest } = files;
    const client = createApp({
      files: { ...rest, 'out/columns.ts': text },
      without: ['drizzle-orm'],
    });
    const compilerOptions = {
      erasableSyntaxOnly: false,
      module: 'nodenext',
      moduleResolution: 'nodenext',
    };
    expect(await client.typecheck(['out/columns.ts'], { typescript, compilerOptions })).toBe('');
  },
);

test('what cannot be kept is said, never dropped in silence', () => {
  const main = `declare const brand: unique symbol;
    enum Local { B = 'b', A = 'a' }
    declare const hidden: string & { [brand]: true };
    declare const local: Local;
    declare const dated: { at: Date; counts: Map<string, number>; run: () => void };
    export {};`;
  const result = readConstants(createApp({ files: { 'main.ts': main } }), { use: 'column' });
  expect(result.problems).toMatchInlineSnapshot(`
    [
      "main.ts:3 warning The column \`hidden\` has a brand that the generated schema cannot import, so it is written without it.",
      "main.ts:5 warning \`at\` in the column \`dated\` is a Date, which cannot be stored as JSON, so clients never get one.",
      "main.ts:5 warning \`counts\` in the column \`dated\` is a Map, which cannot be stored as JSON, so clients never get one.",
      "main.ts:5 warning \`run\` in the column \`dated\` is a function, which cannot be stored as JSON, so clients never get one.",
    ]
  `);
  expect(typesText(result)).toMatchInlineSnapshot(`
    "import type { ReadonlyJSONValue } from '@rocicorp/zero';

    export type Local = 'b' | 'a';

    export type Columns = {
      hidden: string;
      local: Local;
      dated: { at: Date; counts: Map<string, number>; run: ReadonlyJSONValue };
    };
    "
  `);
});

test('an argument derived from the generated text uses the same named types and limits', () => {
  app.write({
    'out/columns.ts': text,
    'query.ts': `import type { Columns } from './out/columns.js';
      declare const a: Columns['settings'];
      declare const b: Columns['recursive'];`,
  });
  const { shapes, types } = readConstants(app, { file: 'query.ts', known: read.types });
  expect(shapes).toEqual({ a: read.shapes.settings, b: read.shapes.recursive });
  expect(types).toEqual(read.types);
});
