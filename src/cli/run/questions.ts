import { createInterface } from 'node:readline';

export interface Questions {
  confirm(question: string, byDefault: boolean): Promise<boolean>;
  close(): void;
}

export const defaultAnswers: Questions = { confirm: async (_, byDefault) => byDefault, close() {} };

/** Reads answers a line at a time, so that they can be piped in. When input ends, defaults apply. */
export function askOnStdin(): Questions {
  const reader = createInterface({ input: process.stdin, terminal: false });
  const lines = reader[Symbol.asyncIterator]();
  return {
    async confirm(question, byDefault) {
      for (;;) {
        process.stdout.write(`${question} ${byDefault ? '[Y/n]' : '[y/N]'} `);
        const answer: string = (await lines.next()).value?.trim() ?? '';
        if (!process.stdin.isTTY) process.stdout.write(`${answer}\n`);
        if (answer === '') return byDefault;
        if (/^(?:y|yes|n|no)$/i.test(answer)) return /^y/i.test(answer);
      }
    },
    close: () => reader.close(),
  };
}
