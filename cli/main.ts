import { Command, Option } from "commander";
import { messageOf } from "@/lib/domain/errors";
import { API_SCOPES, ROLES } from "@/lib/domain/permissions";
import { newEncryptionKey } from "@/lib/vault/secrets";
import { version } from "@/package.json";
import { cleanUpAndExit, untilSignal } from "./cleanup";
import { createKey, listKeys, printReads, revokeKey } from "./commands/api-key";
import { backup, restore } from "./commands/backup";
import { doctor } from "./commands/doctor";
import { rotate } from "./commands/keys";
import { migrateCommand } from "./commands/migrate";
import { probeCommand } from "./commands/probe";
import { serve } from "./commands/serve";
import { simulatorCommand } from "./commands/simulator";
import { takeOverCommand } from "./commands/take-over";
import { exportTokensCommand } from "./commands/tokens";
import { inviteUser, resetUser } from "./commands/user";
import { tuneV8 } from "./tune-v8";

tuneV8();

const program = new Command("gangway")
  .description("Onboard Cybersource merchants through OAuth 2.0 and keep their tokens alive.")
  .version(version)
  .showHelpAfterError()
  .hook("preAction", (_, command) => {
    // Those that serve end in their own way; any other is simply interrupted.
    if (!["start", "worker", "simulator"].includes(command.name()))
      void untilSignal().then(() => cleanUpAndExit(130));
  });

program
  .command("start")
  .description("migrate, then serve the app and run the worker")
  .option("--no-worker", "serve only; run `gangway worker` elsewhere")
  .addOption(new Option("--dev", "reload pages as their source changes").hideHelp())
  .action((options: { worker: boolean; dev?: boolean }) => serve({ web: true, ...options }));

program
  .command("worker")
  .description("run background refreshes, mail and webhooks, without the app")
  .action(() => serve({ web: false, worker: true }));

program
  .command("simulator")
  .description("run the Cybersource simulator alone, and print the settings for it as .env lines")
  .option("--port <port>", "for its pages and controls; its API takes the next one", "3100")
  .action(simulatorCommand);

program.command("migrate").description("bring the database up to date").action(migrateCommand);

program
  .command("take-over")
  .description("make this database the live one under this APP_URL, which ends a standby")
  .action(takeOverCommand);

program.command("doctor").description("check the set-up, and say how to fix what is wrong").action(doctor);
program
  .command("probe <merchant>")
  .description("refresh one merchant, by its ID, reference or merchant ID, and report what Cybersource did")
  .option("--json", "print the report as JSON")
  .action(probeCommand);
program
  .command("backup <file>")
  .description("save the embedded database, while it serves or not")
  .action(backup);
program
  .command("restore <file>")
  .description("load a backup into an empty embedded database")
  .action(restore);

program
  .command("tokens")
  .description("take the tokens elsewhere")
  .command("export <file>")
  .description("write every merchant with its refresh token as CSV, and leave this installation in standby")
  .action(exportTokensCommand);

const apiKey = program.command("api-key").description("manage the keys of the partner's backend");
apiKey
  .command("create")
  .description("print a new API key, once")
  .requiredOption("--name <name>", "what the key is for")
  .option("--scopes <scopes>", "a list with commas", API_SCOPES.join(","))
  .option("--expires <date>", "the last day on which it works, like 2027-06-30")
  .option("--allow-from <ranges>", "addresses or ranges with commas, like 10.0.0.0/8")
  .action(createKey);
apiKey
  .command("list")
  .description("list the keys that work")
  .option("--revoked", "list the revoked keys instead")
  .action(listKeys);
apiKey
  .command("reads <id>")
  .description("print as CSV each merchant whose token this key was given, even after it is revoked")
  .option("--since <time>", "only those last read from this time on, like 2027-01-03T14:30Z")
  .action(printReads);
apiKey.command("revoke <id>").description("stop a key at once").action(revokeKey);

const user = program.command("user").description("manage staff");
user
  .command("invite <email>")
  .description("print a one-time link that creates an account")
  .requiredOption("--role <role>", ROLES.join(" or "))
  .action(inviteUser);
user
  .command("reset <email>")
  .description("print a one-time link that sets a new password and removes the second factor")
  .action(resetUser);

const keys = program.command("keys").description("manage the encryption keys");
keys
  .command("generate")
  .description("print a new key for ENCRYPTION_KEYS")
  .action(() => console.log(newEncryptionKey()));
keys
  .command("rotate")
  .description("re-encrypt everything under the first key; safe to interrupt")
  .action(rotate);

try {
  await program.parseAsync();
  await cleanUpAndExit(Number(process.exitCode ?? 0));
} catch (error) {
  console.error(messageOf(error));
  await cleanUpAndExit(1);
}
