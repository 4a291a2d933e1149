import { G13Error } from "../core/errors";
import type { Log } from "../core/log";
import type { Store } from "../store/store";
import type { Access, User } from "../store/users";
import type { EventLog } from "../system/events";
import type { Nameplate } from "../system/nameplate";
import type { PasswordHasher } from "./passwords";

export type { Access, User };

export const MAX_USERS = 100;
export const FACTORY_LOGIN = { name: "admin", password: "admin" } as const;

/** Stands for one user from being added until being removed. A later user of the same name has another. */
export interface Account {
  isRemoved: boolean;
}

/** Who there is, and what each may do. */
export class Users {
  private readonly accounts = new Map<string, Account>();
  private readonly changingPassword = new Set<string>();

  constructor(
    private readonly store: Store,
    private readonly hasher: PasswordHasher,
    private readonly nameplate: Nameplate,
    private readonly events: EventLog,
    private readonly log: Log,
  ) {}

  /** Gives a new gateway its name and its first admin together, so that neither exists without the other. */
  async setUpFactoryAdmin(): Promise<void> {
    const { name, password } = FACTORY_LOGIN;
    const passwordHash = await this.hasher.hash(password);
    this.store.atomically(() => {
      this.nameplate.save();
      this.store.users.save({ name, passwordHash, mustChangePassword: true });
      this.store.users.bind(name, this.nameplate.serial, "Configure");
    });
  }

  get awaitsFirstLogin(): boolean {
    return this.store.users.get(FACTORY_LOGIN.name)?.mustChangePassword ?? false;
  }

  accountOf({ name }: User): Account {
    return this.accounts.getOrInsertComputed(name, () => ({ isRemoved: false }));
  }

  access(user: User, serial: string): Access | undefined {
    return this.store.users.access(user.name, serial);
  }

  /** For what reads in a user's name, without a login. */
  mayRead(name: string, serial: string): boolean {
    return this.store.users.access(name, serial) !== undefined;
  }

  isUnchanged({ name, passwordHash }: User): boolean {
    return this.store.users.get(name)?.passwordHash === passwordHash;
  }

  isAdmin(user: User): boolean {
    return this.access(user, this.nameplate.serial) === "Configure";
  }

  /** A tenant's login has no bindings, since those would show it the times of other tenants. */
  isTenant({ name }: User): boolean {
    return this.store.tenants.withLogin(name).length > 0;
  }

  admins(): string[] {
    return this.store.users.withAccess(this.nameplate.serial, "Configure");
  }

  names(): string[] {
    return this.store.users.names();
  }

  async add(name: string, password: string): Promise<void> {
    const passwordHash = await this.hasher.hash(password);
    if (this.store.users.get(name)) throw new G13Error("conflict", `the user ${name} already exists`);
    if (this.names().length >= MAX_USERS) throw new G13Error("conflict", `the gateway already has ${MAX_USERS} users`);
    this.store.atomically(() => {
      this.store.users.save({ name, passwordHash, mustChangePassword: true });
      this.events.raise("userAdded", name);
      if (this.names().length === MAX_USERS) this.events.raise("userLimit");
    });
  }

  /** For the demo: users whose one password is no secret, and need not be changed. */
  async addReady(names: readonly string[], password: string): Promise<void> {
    const passwordHash = await this.hasher.hash(password);
    for (const name of names) this.store.users.save({ name, passwordHash, mustChangePassword: false });
  }

  remove(name: string): void {
    this.requireAnotherAdmin(this.require(name));
    this.store.atomically(() => {
      this.store.users.remove(name);
      this.events.raise("userRemoved", name);
    });
    const account = this.accounts.get(name);
    if (account) account.isRemoved = true;
    this.accounts.delete(name);
  }

  bindings(name: string) {
    return this.store.users.bindings(this.require(name).name);
  }

  /** Undefined takes the access away. */
  bind(name: string, serial: string, access: Access | undefined): void {
    const user = this.require(name);
    if (serial === this.nameplate.serial && access !== "Configure") this.requireAnotherAdmin(user);
    if (access && this.isTenant(user)) {
      throw new G13Error(
        "conflict",
        `${name} is a tenant's login, which sees only its tenancies; give access by those`,
      );
    }
    if (access) this.store.users.bind(name, serial, access);
    else this.store.users.unbind(name, serial);
  }

  /** For an admin to give to somebody else, who must then change it. */
  async assignPassword(name: string, password: string): Promise<void> {
    const passwordHash = await this.hasher.hash(password);
    this.store.users.save({ ...this.require(name), passwordHash, mustChangePassword: true });
  }

  /** The caller has verified `oldPassword`. */
  async changeOwnPassword(user: User, oldPassword: string, password: string): Promise<User> {
    if (password.normalize() === oldPassword.normalize()) throw new G13Error("invalid", "key must differ from oldkey");
    const changed = {
      name: user.name,
      passwordHash: await this.hashOwnPassword(user, password),
      mustChangePassword: false,
    };
    if (!this.isUnchanged(user)) {
      throw new G13Error("conflict", `the password of ${user.name} was changed by another request`);
    }
    this.store.users.save(changed);
    // Checkpoint now: losing the WAL would restore the default password.
    const isInFile = this.store.checkpoint();
    if (!isInFile)
      this.log.warn("another program is reading the database, so the new password is only in its -wal file");
    return changed;
  }

  /** One at a time for each user, or one of them could fill the queue that every login waits in. */
  private async hashOwnPassword({ name }: User, password: string): Promise<string> {
    if (this.changingPassword.has(name)) {
      throw new G13Error("conflict", `the password of ${name} is being changed by another request`);
    }
    this.changingPassword.add(name);
    try {
      return await this.hasher.hash(password);
    } finally {
      this.changingPassword.delete(name);
    }
  }

  private require(name: string): User {
    const user = this.store.users.get(name);
    if (!user) throw new G13Error("not-found", `there is no user ${name}`);
    return user;
  }

  private requireAnotherAdmin(user: User): void {
    if (this.isAdmin(user) && this.admins().length === 1)
      throw new G13Error("conflict", `${user.name} is the last admin`);
  }
}
