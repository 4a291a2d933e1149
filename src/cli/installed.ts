/** Where `g13 install` puts things. The systemd unit names them too. */
export const INSTALLED = {
  program: "/opt/g13/g13",
  link: "/usr/local/bin/g13",
  profile: "/etc/g13/board.toml",
  unit: "/etc/systemd/system/g13.service",
  data: "/var/lib/g13",
};

/** Where the Debian package has the program. Only the package manager may replace it. */
export const PACKAGED_PROGRAM = "/usr/bin/g13";
export const IS_PACKAGED = process.execPath === PACKAGED_PROGRAM;
