// Runs `leadgate` commands one after another, as commands.js sends them. Each is over when it has left Node nothing to
// do, which is when a process of its own would have ended.
let count = 0

process.on('message', async ({ main, args, env }) => {
  for (const name of Object.keys(process.env)) delete process.env[name]
  Object.assign(process.env, env)
  process.argv = [process.execPath, main, ...args]
  process.channel.unref()
  process.once('beforeExit', () => {
    process.channel.ref()
    for (const output of [process.stdout, process.stderr]) output.write(`\0${process.exitCode ?? 0}\0`)
    process.exitCode = 0
  })
  // The query makes Node run this one module again, and keep all that it imports.
  await import(`${main}?${count++}`)
})
