await import("./codecs");
await import("./streams");
