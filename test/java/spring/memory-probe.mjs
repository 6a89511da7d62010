// Loaded into the broker: on SIGWINCH, prints what it still holds after a full collection.
process.on('SIGWINCH', () => {
  globalThis.gc();
  setImmediate(() => {
    globalThis.gc();
    const { heapUsed, external } = process.memoryUsage();
    const resources = process.getActiveResourcesInfo().length;
    console.log(JSON.stringify({ msg: 'Probe', heldBytes: heapUsed + external, resources }));
  });
});
