// Serves in this same process, so that a signal sent to npm reaches the server.
const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Gangway needs Node.js 20.19 or later; this is ${process.versions.node}.`);
  process.exit(1);
}
await import("./setup.js");
process.argv.splice(2, 0, "start");
await import("../bin/gangway.js");

export {};
