import { G13Error } from "../core/errors";
import type { Store } from "../store/store";
import type { Access, User } from "../store/users";
import type { PasswordHasher } from "./auth/passwords";
import type { Nameplate } from "./nameplate";

export type { Access, User };

export const FACTORY_LOGIN = { name: "admin", password: "admin" } as const;

/** Who there is, and what each may do. */
export class Users {
  constructor(
    private readonly store: Store,
    private readonly hasher: PasswordHasher,
    private readonly nameplate: Nameplate,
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

  access(user: User, serial: string): Access | undefined {
    return this.store.users.access(user.name, serial);
  }

  isAdmin(user: User): boolean {
    return this.access(user, this.nameplate.serial) === "Configure";
  }

  admins(): string[] {
    return this.store.users.withAccess(this.nameplate.serial, "Configure");
  }

  /** The caller has verified `oldPassword`. */
  async changeOwnPassword(user: User, oldPassword: string, password: string): Promise<User> {
    if (password.normalize() === oldPassword.normalize()) throw new G13Error("invalid", "key must differ from oldkey");
    const changed = { name: user.name, passwordHash: await this.hasher.hash(password), mustChangePassword: false };
    if (this.store.users.get(user.name)?.passwordHash !== user.passwordHash) {
      throw new G13Error("conflict", `the password of ${user.name} was changed by another request`);
    }
    this.store.users.save(changed);
    return changed;
  }
}
