// Runs the named test files one after another, each as a subtest. They share the app's loaded and compiled code, which
// costs more than most files' tests do, and nothing else: a file's servers, databases and folders end with it.
import module from 'node:module'
import { pathToFileURL } from 'node:url'
import t from 'tap'
import { resolve } from './own-tap.js'

// Node 20 has only the second of these.
if (module.registerHooks) module.registerHooks({ resolve })
else module.register('./own-tap.js', import.meta.url)

for (const [index, path] of process.argv.slice(2).entries()) {
  t.test(path, async (t) => {
    globalThis.currentFile = t
    await import(`${pathToFileURL(path)}?file=${index}`)
  })
}
