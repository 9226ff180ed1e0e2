// Installs and builds whatever is missing or out of date.
import { buildClient, buildPages, buildServer, install, listWhatShips } from "./build-steps.js";

if (!process.argv.includes("--build-only")) await install();
await buildServer();
await buildClient();
await buildPages().then(listWhatShips);
