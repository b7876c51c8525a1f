// A cold start: it imports the handler, has it answer one event, and prints the milliseconds of each.
// Plain JavaScript, because Node's TypeScript loader would add to them.
const [handler, event] = process.argv.slice(2);
const started = performance.now();
const { map } = await import(handler);
const imported = performance.now();
const reply = await map(JSON.parse(event));
console.log(JSON.stringify({ importing: imported - started, answering: performance.now() - imported, reply }));
