import type { Shape } from '../../../model/shape.ts';

/** The JSDoc above a property with limits, in the tags that the reader knows. Empty without any. */
export function limitsComment(shape: Shape): string {
  const tags = [...new Set(limitTags(shape))];
  if (tags.length < 2) return tags.map((tag) => `/** ${tag} */\n`).join('');
  return `/**\n${tags.map((tag) => ` * ${tag}\n`).join('')} */\n`;
}

export const LIMITS = [
  'integer',
  'minimum',
  'maximum',
  'minLength',
  'maxLength',
  'pattern',
  'format',
];

function limitTags(shape: Shape): string[] {
  if (shape.kind === 'written') return limitTags(shape.wire);
  if (shape.kind === 'union') return shape.members.flatMap(limitTags);
  return Object.entries(shape)
    .filter(([name]) => LIMITS.includes(name))
    .map(([name, value]) => (value === true ? `@${name}` : `@${name} ${value}`))
    .map((tag) => tag.replaceAll('*/', '*\\/'));
}
