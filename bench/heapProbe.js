// Loaded into the watcher, so that the benchmark can ask how much of its heap is alive.
process.on('message', () => {
  globalThis.gc();
  process.send(process.memoryUsage().heapUsed);
});
