import { compile } from "./compile";

const outfile = `dist/g13-${process.platform}-${process.arch}`;
await compile(outfile);
console.log(outfile);
