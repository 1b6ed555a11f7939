// Runs each case that the module exports, in an instance of its own, since a panic is a trap.
import { readFileSync } from "node:fs";

const module = new WebAssembly.Module(readFileSync(process.argv[2]));

// Returns the message with which the case panics, or null if it returns.
function run(name) {
  const { exports } = new WebAssembly.Instance(module);
  exports.record_panics();
  try {
    exports[name]();
    return null;
  } catch (trap) {
    const start = exports.panic_message();
    const bytes = new Uint8Array(exports.memory.buffer, start);
    return new TextDecoder().decode(bytes.subarray(0, bytes.indexOf(0))) || String(trap);
  }
}

const namesAsyncForms = (panic) =>
  ["recv_async", "send_async", "select_async!"].every((form) => panic?.includes(form));
const expectations = {
  works: (panic) => panic === null,
  blocks: (panic) => namesAsyncForms(panic) && panic.includes("would block"),
  needs_clock: (panic) => namesAsyncForms(panic) && panic.includes("needs a clock"),
};

let [passed, failed] = [0, 0];
for (const { name } of WebAssembly.Module.exports(module)) {
  const isExpected = expectations[name.split("__")[0]];
  if (!isExpected) continue;
  const panic = run(name);
  if (isExpected(panic)) {
    passed += 1;
  } else {
    failed += 1;
    console.log(`${name} FAILED: ${panic ?? "it returned"}`);
  }
}
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = passed > 0 && failed === 0 ? 0 : 1;
