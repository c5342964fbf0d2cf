// The harness stops its servers and removes their folders on `exit`, which a fatal signal would skip.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
