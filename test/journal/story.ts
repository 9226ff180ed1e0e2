// One seeded story: three processes and two journals, the real keeper, and a record of what really happened.
import { JournalKeeper } from "@/lib/connections/journal/keeper";
import type { Item } from "@/lib/connections/journal/ports";
import type { TokenEntry } from "@/lib/domain/journal/model";
import { seeded } from "../simulation/clock";
import { Files, itemOf, Postgres, replyOf, type Reply } from "./model";

const MERCHANTS = ["a", "b"];
const settle = () => new Promise((resolve) => process.nextTick(resolve));

export type Trouble = "crashes" | "restores" | "full disks";

export class Story {
  /** Each promise that was broken. */
  readonly broken: string[] = [];
  /** How often the journal changed the database, in each way. */
  readonly changes = { store: 0, restore: 0, end: 0 };
  private readonly random: () => number;
  private readonly db = new Postgres(MERCHANTS, (...change) => this.observe(...change));
  private readonly disks = [new Files(), new Files()];
  private readonly hosts: ReturnType<Story["startHost"]>[];
  /** The tasks that wait to take their next step. */
  private waiting: { host: object; go: () => void }[] = [];
  private backups: Postgres["data"][] = [];
  private count = 0;
  private highestClock = 0;
  private hasLostCommits = false;

  // The truth. Each grant, token and ending has its place in the order in which the database first took them.
  private readonly placeOf = new Map<number | string, number>();
  private readonly offered = new Set<number>();
  /** When a new grant of each merchant was last leased or stored. */
  private readonly lastConnecting: Record<string, number> = {};
  /** New grants whose call overlapped another's. Until they are stamped, a restore may keep the other. */
  private readonly raced = new Set<number>();
  /** For each merchant, the latest ending in a journal that has been read since the last restore. */
  private endingRead: Record<string, number> = {};
  /** For each merchant, the newest token that any journal had at the last restore. */
  private owed: Record<string, Reply> = {};

  constructor(
    seed: number,
    private readonly troubles: Trouble[],
    /** For reading a story that went wrong. */
    private readonly print?: (...facts: unknown[]) => void,
  ) {
    this.random = seeded(seed);
    this.hosts = [0, 1, 2].map((place) => this.startHost(place));
  }

  async play(turns: number) {
    // Each folder gets its mark first, as it does before a process serves.
    await this.readAllJournals();
    for (let turn = 0; turn < turns; turn++) {
      if (this.waiting.length > 0 && this.random() < 0.75) await this.takeStep();
      else await this.makeSomethingHappen();
    }
    await this.recover();
    if (this.troubles.every((trouble) => trouble === "full disks")) this.expectEveryTokenJournaled();
    return this;
  }

  private pick<T>(choices: T[]) {
    return choices[Math.floor(this.random() * choices.length)];
  }

  /** The first two processes share a folder. */
  private startHost(place: number) {
    const disk = this.disks[place < 2 ? 0 : 1];
    const step = () => new Promise<void>((go) => host.isAlive && this.waiting.push({ host, go }));
    const folder = disk.port(step);
    const keeper = new JournalKeeper(
      folder,
      this.db.port(step),
      `journal ${++this.count}`,
      () => this.count++ * 1000,
    );
    const host = { disk, folder, keeper, step, isAlive: true, isInRound: false, busy: new Set<string>() };
    return host;
  }

  private async takeStep() {
    this.waiting.splice(Math.floor(this.random() * this.waiting.length), 1)[0].go();
    await settle();
  }

  private async finishAll() {
    await settle();
    while (this.waiting.length > 0) await this.takeStep();
  }

  private async makeSomethingHappen() {
    const [place, id] = [this.pick([0, 1, 2]), this.pick(MERCHANTS)];
    const host = this.hosts[place];
    const may = (trouble: Trouble) => this.troubles.includes(trouble);
    const happenings: [number | boolean, () => unknown][] = [
      [8, () => void this.refresh(host, id)],
      [2, () => void this.connect(host, id, "exchange")],
      [2, () => void this.connect(host, id, "adoption")],
      [1, () => void this.disconnect(host, id, this.random() < 0.05)],
      [6, () => void this.playRound(host)],
      [2, () => this.moveClock()],
      [may("crashes") && 2, () => this.crash(place)],
      [may("full disks") && 1, () => (host.disk.isFull = this.random() < 0.5)],
      [may("restores") && 1, () => this.backups.push(structuredClone(this.db.data))],
      [may("restores") && this.backups.length > 0 && 1, () => this.restore()],
    ];
    await this.pick(
      happenings.flatMap(([weight, happen]) => Array<() => unknown>(Number(weight)).fill(happen)),
    )();
    await settle();
  }

  /** The database's clock may go back too, but not while a journal from before a restore is unread. */
  private moveClock() {
    this.db.clock += Math.floor(this.random() * 2000) - (this.hasLostCommits ? 0 : 1000);
  }

  /** A host's clock jumps so wildly that it tells nothing. */
  private hostTime() {
    return Math.floor(this.random() * 1e6) * 1e4 + ++this.count;
  }

  private async refresh(host: (typeof this.hosts)[number], id: string) {
    await host.step();
    // A lease can be taken at any time, because an earlier one may have lapsed.
    const row = this.db.data.rows[id];
    if (!row.token) return;
    const { grantedAt, stamps, reply } = row.token;
    const [lease, token] = [this.db.stamp(row), ++this.count];
    await host.step();
    if (this.random() < 0.2) return;
    const entry = {
      kind: "stamped",
      account: null,
      grantedAt,
      issuedAt: this.hostTime(),
      stamps: { grant: stamps.grant, lease },
    };
    await this.storeReply(host, itemOf(id, entry, { token, grant: reply.grant }));
  }

  private async connect(host: (typeof this.hosts)[number], id: string, way: "exchange" | "adoption") {
    await host.step();
    const row = this.db.data.rows[id];
    if (!row.exists) return;
    const [attempt, leaseStamp] = [{ id: ++this.count, way, endings: row.endings }, this.db.stamp(row)];
    this.lastConnecting[id] = attempt.id;
    if (way === "exchange") this.db.data.attempts[attempt.id] = "open";
    await host.step();
    const [grantedAt, grant] = [this.hostTime(), ++this.count];
    const entry = { kind: "new_grant", account: null, grantedAt, issuedAt: grantedAt, leaseStamp };
    await this.storeReply(host, itemOf(id, entry, { token: grant, grant, attempt }));
  }

  /** The write and the store start together, so either may come first. */
  private async storeReply(host: (typeof this.hosts)[number], item: Item<TokenEntry>) {
    const file = `draft ${++this.count}`;
    for (const busy of [host.busy, host.disk.busy]) busy.add(file);
    const store = async () => {
      await host.step();
      const result = this.db.store(item, "ordinary");
      this.offered.add(replyOf(item).token);
      return result;
    };
    const [, result] = await Promise.all([host.folder.writeDraft({ ...item, file }), store()]);
    if (result === "overtaken" && item.entry.kind !== "stamped") host.keeper.noteRefused(file);
    for (const busy of [host.busy, host.disk.busy]) busy.delete(file);
  }

  private async disconnect(host: (typeof this.hosts)[number], id: string, deleting: boolean) {
    await host.step();
    const row = this.db.data.rows[id];
    if (!row.exists) return;
    this.db.endGrant(row);
    row.exists = !deleting;
    this.print?.("ending", id, row);
    this.placeOf.set(`${id} ${row.ended}`, ++this.count);
    await host.folder.writeDraft({
      ...itemOf(id, { kind: "ending", stamp: row.ended }),
      file: `draft ${++this.count}`,
    });
  }

  private async playRound(host: (typeof this.hosts)[number]) {
    if (host.isInRound) return;
    host.isInRound = true;
    const [endings, data] = [host.disk.items().filter(({ entry }) => entry.kind === "ending"), this.db.data];
    await host.keeper.playRound();
    host.isInRound = false;
    // A round that a restore interrupted has read nothing into the restored database.
    if (data !== this.db.data) return;
    for (const { merchantId: id, entry } of endings) {
      this.endingRead[id] = Math.max(this.endingRead[id] ?? 0, this.placeOf.get(`${id} ${entry.stamp}`));
      this.expectNoEndedGrant(id);
    }
  }

  private crash(place: number) {
    const host = this.hosts[place];
    host.isAlive = false;
    this.waiting = this.waiting.filter((task) => task.host !== host);
    for (const file of host.busy) host.disk.busy.delete(file);
    this.hosts[place] = this.startHost(place);
  }

  /** Every process is stopped first, as the manual says. Then the story goes on, with or without a full recovery. */
  private async restore() {
    for (const place of [0, 1, 2]) this.crash(place);
    const rows = Object.values(this.db.data.rows);
    this.highestClock = Math.max(this.highestClock, this.db.clock, ...rows.map(({ lastStamp }) => lastStamp));
    this.backups = this.backups.slice(0, 1 + Math.floor(this.random() * this.backups.length));
    this.db.data = structuredClone(this.backups.at(-1));
    [this.hasLostCommits, this.endingRead, this.owed] = [true, {}, {}];
    for (const item of this.disks.flatMap((disk) => disk.items())) {
      const reply = replyOf(item);
      const isOrdered =
        reply &&
        this.placeOf.has(reply.token) &&
        !(item.entry.kind === "new_grant" && this.raced.has(reply.grant));
      if (isOrdered && !this.isAtLeast(this.owed[item.merchantId], reply)) this.owed[item.merchantId] = reply;
    }
    this.print?.(
      "RESTORE",
      this.db.data,
      this.disks.map((disk) => disk.mark),
      ...this.disks.map((disk) => disk.items()),
    );
    if (this.random() < 0.5) await this.recover();
    else this.db.clock = this.highestClock + 1;
  }

  private async readAllJournals() {
    for (const host of this.random() < 0.5 ? this.hosts : this.hosts.toReversed()) {
      void this.playRound(host);
      await this.finishAll();
    }
  }

  private async recover() {
    await this.finishAll();
    for (const disk of this.disks) disk.isFull = false;
    for (let rounds = 0; rounds < 3; rounds++) await this.readAllJournals();
    for (const [id, owed] of Object.entries(this.owed)) {
      const { token, ended } = this.db.data.rows[id];
      const endedSince = (this.placeOf.get(`${id} ${ended}`) ?? 0) > this.placeOf.get(owed.grant);
      if (!endedSince && !this.isAtLeast(token?.reply, owed))
        this.broken.push(`the restore lost token ${owed.token} of ${id}`);
    }
    [this.hasLostCommits, this.owed] = [false, {}];
  }

  /** A grant's tokens are numbered in the order of their leases. */
  private isAtLeast(one: Reply | undefined, other: Reply) {
    if (!one) return false;
    return one.grant === other.grant
      ? one.token >= other.token
      : this.placeOf.get(one.grant) > this.placeOf.get(other.grant);
  }

  private observe(id: string, how: "ordinary" | "store" | "restore" | "end", reply?: Reply) {
    this.print?.(how, id, this.db.data.rows[id]);
    if (how !== "ordinary") this.changes[how]++;
    const neverGot = how === "store" && !this.offered.has(reply.token);
    if (how !== "ordinary" && !neverGot && !this.hasLostCommits)
      this.broken.push(`${how} changed ${id} in a database that had lost nothing`);
    if (reply && !this.placeOf.has(reply.token)) {
      const began = reply.attempt?.id;
      // A new grant that only the journal brought counts from its call, because nothing later is known of it.
      this.placeOf.set(reply.token, how !== "ordinary" && began ? began : ++this.count);
      if (began && this.lastConnecting[id] > began) this.raced.add(reply.grant);
      if (began) this.lastConnecting[id] = ++this.count;
    }
    if (reply) this.offered.add(reply.token);
    this.expectNoEndedGrant(id);
  }

  private expectNoEndedGrant(id: string) {
    const grant = this.db.data.rows[id].token?.reply.grant;
    if (grant && this.placeOf.get(grant) < (this.endingRead[id] ?? 0))
      this.broken.push(`grant ${grant} of ${id} is back after its ending was read`);
  }

  private expectEveryTokenJournaled() {
    const journaled = this.disks.flatMap((disk) => disk.items()).map((item) => replyOf(item)?.token);
    for (const [id, { token }] of Object.entries(this.db.data.rows))
      if (token && !journaled.includes(token.reply.token))
        this.broken.push(`no journal has the token of ${id}`);
  }
}
