import type { Shape } from '../../model/shape.ts';
import { allowsUndefined, type NamedShapes } from '../../model/shapes.ts';
import { LOST_FIELD_ADVICE } from './advice.ts';
import { breaking, type Change, compareNamed, misfitText, safe, type Verdict } from './change.ts';
import { defined, Fit } from './fit.ts';
import { type LostField, lostFields } from './lostFields.ts';
import type { CallEntry, Manifest } from './readManifest.ts';

/** Old clients keep sending old arguments, so those must fit the new type. */
export function compareCalls(before: Manifest, after: Manifest): Change[] {
  const newTakesOld = new Fit(before.types, after.types);
  const oldTakesNew = new Fit(after.types, before.types);

  const compareShapes = (was: Shape, is: Shape): Verdict[] => {
    const narrowed = newTakesOld.misfit(was, is);
    const widened = oldTakesNew.misfit(is, was);
    const lost = lostFields([was, before.types], [is, after.types]);
    const dropped = namesOf(lost);
    const gained = namesOf(lostFields([is, after.types], [was, before.types]));
    // The client goes first, so the running API has to take a call without such a field.
    const advice = lost.some(({ isRequired }) => isRequired) && { advice: LOST_FIELD_ADVICE };
    if (narrowed) {
      // The old API drops a field that it does not know, so the client cannot go first either.
      const order = widened || gained ? 'split' : 'contract';
      const more = dropped && `, and ignores ${dropped}`;
      const verdict = breaking(`accepts less: ${misfitText(narrowed, 'before')}${more}`, order);
      return [{ ...verdict, ...(!gained && advice) }];
    }
    // Such a call still passes, but what it sends under the old name is lost.
    if (dropped && gained) return [breaking(`takes ${gained} in place of ${dropped}`, 'split')];
    if (dropped) {
      const message = `now ignores ${dropped}, so what old clients send there is lost`;
      return [{ ...breaking(message, 'contract'), ...advice }];
    }
    if (gained) return [safe(`also takes ${gained}`)];
    return widened ? [safe('accepts more')] : [];
  };

  const changed = (old: CallEntry, call: CallEntry): Verdict[] => {
    const [couldOmit, canOmit] = [mayOmit(old, before.types), mayOmit(call, after.types)];
    if (couldOmit && !canOmit) {
      return [breaking('now requires an argument', old.shape ? 'contract' : 'split')];
    }
    if (!old.shape) return call.shape ? [safe('now takes an optional argument')] : [];
    if (!call.shape) {
      return [breaking('no longer takes an argument', couldOmit ? 'contract' : 'split')];
    }
    return [
      ...compareShapes(defined(old.shape, before.types), defined(call.shape, after.types)),
      ...(canOmit && !couldOmit ? [safe('no longer requires its argument')] : []),
    ];
  };

  const identities = [({ shape }: CallEntry): unknown => shape ?? null];
  return [
    ...compareNamed(before.queries, after.queries, { kind: 'query', changed, identities }),
    ...compareNamed(before.mutations, after.mutations, {
      kind: 'mutation',
      changed,
      identities,
    }),
  ];
}

function mayOmit({ shape, optional }: CallEntry, types: NamedShapes): boolean {
  return !shape || Boolean(optional) || allowsUndefined(shape, types);
}

function namesOf(fields: LostField[]): string {
  return fields.map(({ path }) => `\`${path}\``).join(', ');
}
