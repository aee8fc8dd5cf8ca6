import type { ImportedType } from '../../../../model/table.ts';
import type { Compiler, ProgramRequest } from '../../compiler/compiler.ts';
import { GlobalTexts } from '../../compiler/globalTexts.ts';
import type { ts } from '../../compiler/ts.ts';
import { createReporter } from '../../types/causes.ts';
import { createFlawFinder } from '../../types/flaws.ts';
import { Problems } from '../../types/problems.ts';
import { answer, type TypeQuestions, type Shapes, withinStack } from './answer.ts';
import { ImportedTypes } from './importedTypes.ts';
import { certainlyMissing } from './certainlyMissing.ts';
import type { Question } from './question.ts';
import { SCHEMA_PACKAGES, SkippedPackages } from './skippedPackages.ts';
import { TypeFinder } from './typeFinder.ts';

export interface FirstPass {
  imported: Map<Question, ImportedType>;
  /** The questions whose types are to be written out. */
  rest: Question[];
  /** Set when this pass was enough for those too. */
  shapes: Shapes | undefined;
}

/** What can be told from the app's own files, with no package and only ES5's library. */
export function firstPass(
  inquiry: TypeQuestions,
  base: Omit<ProgramRequest, 'roots'>,
  compiler: Compiler,
): FirstPass {
  const { questions, importsInto } = inquiry;
  const roots = [...new Set(questions.flatMap(({ call }) => call?.file ?? []))];
  if (roots.length === 0) return { imported: new Map(), rest: questions, shapes: undefined };
  const packages = new SkippedPackages();
  const request = { ...base, roots, baseLib: true, skipPackages: packages.skips };

  const look = (program: ts.Program, log: ProgramRequest['log']): FirstPass | undefined => {
    const finder = new TypeFinder(program);
    const findFlaws = createFlawFinder(program, { baseLib: true });
    const flawed = questions.flatMap((question) => {
      const node = question.call && finder.typeArgument(question.call);
      const flaws = node ? withinStack(question, () => findFlaws(node)) : [];
      return node && flaws.length === 0 ? [] : { question, node, flaws };
    });

    const imported = new Map<Question, ImportedType>();
    if (importsInto && flawed.length > 0) {
      const types = new ImportedTypes(program, packages, importsInto);
      const reached = flawed.flatMap(({ question, node }) =>
        node ? { question, node, reach: types.reachOf(node) } : [],
      );
      const links = reached.flatMap(({ reach }) => reach.skippedLinks);
      if (packages.includeSources(links)) return undefined;
      for (const { question, node, reach } of reached) {
        const type = types.of(question, node, reach);
        if (type) imported.set(question, type);
      }
    }

    const open = flawed.filter(({ question }) => !imported.has(question));
    const others = [...packages.names].filter((name) => !SCHEMA_PACKAGES.test(name));
    const globals = new GlobalTexts(request, others);
    const findings = open.flatMap(({ question: { label }, node, flaws }) => {
      if (!node) return [];
      const problems = new Problems({ node, use: 'column', label }, program, base.root);
      for (const name of certainlyMissing(flaws, program, packages, globals)) {
        problems.missingName({ path: '', depth: 0, node, source: node }, name);
      }
      return problems.found.map((finding) => ({ finding, label }));
    });
    // Reported to `log`, a missing name would make the compiler retry with the whole program.
    const report = createReporter(base.log);
    for (const { finding, label } of findings) report(finding, label);

    if (open.length > 0 && findings.length === 0) {
      return { imported, rest: questions.filter((it) => !imported.has(it)), shapes: undefined };
    }
    // After an error nothing is written, so the types that need a fuller program can wait.
    const rest = questions.filter((it) => !flawed.some(({ question }) => question === it));
    return {
      imported,
      rest,
      shapes: answer({ ...inquiry, questions: rest }, program, log, finder),
    };
  };

  for (;;) {
    const found = compiler.withProgram(request, look);
    if (found) return found;
  }
}
