// This installs from the registry, so it runs apart from the rest: npm run test:release. It sees the last commit.
import t from 'tap'
import '../support/fresh-build.js'
import { doesTheMainJob, install, newClone, npm12, slow, underNpm12 } from './newcomer.js'

// The flag is for npm 12, which takes nothing from git without it.
const args = `--allow-git=root 'git+file://${await newClone()}'`

t.test('from a git URL, it runs the main job', slow, async (t) => doesTheMainJob(t, await install(args)))

t.test('under npm 12, it does the same', underNpm12, async (t) => {
  const settings = await npm12(t)
  await doesTheMainJob(t, await install(args, settings), settings)
})
