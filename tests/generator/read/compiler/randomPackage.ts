import type { RandomTypes } from '../types/randomTypes.ts';

/** Few, so that modules share them with each other, with members and with the library. */
const NAMES = ['A', 'B', 'Item', 'Page', 'type', 'from', 'Größe', '$x', 'Map', 'id'];
const TRAPS = [
  '',
  '',
  "/** export interface A { x: 1 } import('./gone') ` { */",
  "// declare global { it's",
  'declare const trap: "} /* export type A = 1;";',
  'declare function trap2<\nconst T>(type: T, module: `${string}}//`): { import(x: 1): T };',
];

/**
 * A package of modules that use each other in every way there is, and a file that uses it. Each
 * type has a member that no other has, so a wrong one shows.
 */
export function randomPackage(random: RandomTypes, name: string) {
  const files: Record<string, string> = {};
  /** For each module, the dotted paths of the types that it exports. */
  const modules: string[][] = [];
  let count = 0;

  function reference(head: string[], specifier: string, path: string): string {
    const [first, ...rest] = path.split('.');
    const local = `i${count++}`;
    const form = random.below(4);
    if (form === 0) return `import('${specifier}').${path}`;
    if (form === 1) head.push(`import * as ${local} from '${specifier}';`);
    else if (first === 'default') head.push(`import type ${local} from "${specifier}"`);
    else head.push(`import { /* a, b */ type ${first} as ${local}, } from '${specifier}';`);
    return form === 1 ? `${local}.${path}` : [local, ...rest].join('.');
  }

  for (let at = 0; at < 7; at++) {
    const [head, body, exported, locals]: string[][] = [[], [], [], []];
    const other = () => {
      const from = random.below(at);
      return [`./m${from}.js`, random.pick(modules[from]!)] as const;
    };
    const some = (): string => {
      const kind = random.below(8);
      if (kind < 3 && at > 0) return reference(head, ...other());
      if (kind < 5 && locals.length > 0) return random.pick(locals);
      if (kind === 5 && locals.length > 0) return `(1 extends 1 ? ${random.pick(locals)}:never)`;
      return random.pick(['string', "'}' | 'a'", '`a${number}}`', 'Uint8Array', 'number[]']);
    };
    const members = () =>
      `{ own${count++}: ${some()}\n /** @maxLength 9 */ A?: string; more: ${some()} }`;
    // Without a list of exports, a declaration file exports everything.
    const lists = random.below(4) > 0;
    const names = [...new Set([0, 1, 2, 3, 4].map(() => random.pick(NAMES)))];

    for (const own of names) {
      const isListed = lists && random.below(3) === 0;
      const mark = isListed || (!lists && random.below(2)) ? '' : 'export ';
      const value = `v${count++}`;
      const forms = [
        () => `${mark}interface ${own} ${members()}`,
        () => `${mark}type ${own} =\n | ${members()}\n | null`,
        () => `${mark}interface ${own} ${members()} ${mark}interface ${own} { merged: 1 }`,
        () =>
          `declare const w${value}: Record<string, 1>, ${value}: ${members()};\n${mark}type ${own} = typeof ${value};`,
        () =>
          `declare const ${value}: unique symbol;\n${mark}type ${own} = string & { [${value}]: 1 };`,
        () => `${mark}declare const enum ${own} { One = 'one', Two = '}' }`,
        () => `${mark}declare namespace ${own} { type Inner = ${members()} }`,
      ];
      const form = random.below(forms.length);
      body.push(forms[form]!(), random.pick(TRAPS).replace(/trap2?/, `trap${count++}`));
      const inner = form === 6 ? '.Inner' : '';
      const outer = isListed ? random.pick([own, `as${own}`]) : own;
      if (isListed) body.push(`export { ${own} as ${outer} }`);
      locals.push(own + inner);
      exported.push(outer + inner);
    }
    body.push(`export interface Open ${members()}`);
    exported.push('Open');

    if (lists && random.below(3) === 0) {
      body.push(`interface Main ${members()}`, 'export default Main;');
      exported.push('default');
    }
    if (lists && at > 0) {
      const [specifier, path] = other();
      const [first, ...rest] = path.split('.');
      body.push(`export type { ${first} as Re${at} } from '${specifier}';`);
      body.push(`export * as Ns${at} from '${specifier}';`);
      exported.push([`Re${at}`, ...rest].join('.'), `Ns${at}.${path}`);
    }
    if (lists && at > 0 && random.below(2)) {
      const from = random.below(at);
      const taken = new Set(['default', ...exported.map((it) => it.split('.')[0])]);
      body.push(`export * from './m${from}.js';`);
      exported.push(...modules[from]!.filter((it) => !taken.has(it.split('.')[0])));
    }
    if (at > 0 && random.below(3) === 0) {
      body.push(
        `declare module './m${random.below(at)}.js' { interface Open { added${at}: Extra${at} } }`,
      );
      body.push(`type Extra${at} = { extra: ${at} };`);
    }
    modules.push(exported);
    files[`node_modules/${name}/m${at}.d.ts`] = [...head, ...body].join('\n');
  }

  const head = modules.flatMap((_, at) => (random.below(2) ? [`import '${name}/m${at}.js';`] : []));
  const constants = [0, 1].map((n) => {
    const at = 3 + random.below(4);
    const type = reference(head, `${name}/m${at}.js`, random.pick(modules[at]!));
    return `declare const c${n}: ${type};`;
  });
  files[`node_modules/${name}/package.json`] = JSON.stringify({ name, version: '1.0.0' });
  files[`${name}.ts`] = [...head, ...constants, 'export {};'].join('\n');
  return files;
}
