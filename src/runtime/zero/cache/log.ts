// What zero-cache tells only in its log.

const RETRY = /retrying change-streamer in \d+ ms .*?"errorMsg":("(?:[^"\\]|\\.)*")/;

/** A lost connection gives a few retries. A change that it cannot read gives them without end. */
const STUCK_AFTER = 10;

/** Gives a function for each piece of the log. It tells once of an error that stops replication. */
export function watchForStuckReplication(onStuck: (error: string) => void): (text: string) => void {
  let unfinished = '';
  let last = '';
  let repeats = 0;
  return (text) => {
    const lines = (unfinished + text).split('\n');
    unfinished = lines.pop()!;
    for (const line of lines) {
      const error = RETRY.exec(line)?.[1];
      if (!error) continue;
      repeats = error === last ? repeats + 1 : 1;
      last = error;
      if (repeats === STUCK_AFTER) onStuck(JSON.parse(error));
    }
  };
}
