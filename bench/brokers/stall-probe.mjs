// Loaded into our broker. Logs each time the event loop is held for longer than a few milliseconds.
const periodMs = 2;
const worthLoggingMs = 3;
let last = performance.now();

setInterval(() => {
  const now = performance.now();
  const stallMs = now - last - periodMs;
  if (stallMs > worthLoggingMs) console.error(JSON.stringify({ stallMs }));
  last = now;
}, periodMs).unref();
