import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import t from 'tap'
import './support/fresh-build.js'
import { PROBLEMS } from '#domain/base/problem.js'

const read = (path) => readFileSync(path, 'utf8')
const filesIn = (folder, ending) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name))

t.test('the runtime dependencies are exactly those that the built server loads', async (t) => {
  const code = filesIn('dist', '.js')
    .filter((path) => !path.startsWith(join('dist', 'console')))
    .map(read)
    .join('\n')
  const named = [
    ...code.matchAll(
      /(?:^(?:import|export) .*from |^import |import\(|\)\.resolve\()"(?![.#]|node:)((?:@[\w-]+\/)?[\w.-]+)/gm,
    ),
  ]
  t.strictSame(
    [...new Set(named.map(([, name]) => name))].sort(),
    Object.keys(JSON.parse(read('package.json')).dependencies).sort(),
  )
})

t.test('the package exports only what it promises', async (t) => {
  t.strictSame(Object.keys(await import('leadgate')), ['buildApp', 'leadsInReach', 'loadConfig'])
})

t.test('docs/errors.md lists every error code with its status', async (t) => {
  const listed = [...read('docs/errors.md').matchAll(/^\| (\d{3}) +\| `(\w+)`/gm)].map(
    ([, status, code]) => `${status} ${code}`,
  )
  t.strictSame(
    listed,
    Object.entries(PROBLEMS).map(([code, [status]]) => `${status} ${code}`),
  )
})

t.test('every link between the docs leads somewhere', async (t) => {
  const anchorsOf = (path) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replaceAll(' ', '-')
        .replace(/[^\w-]/g, ''),
    )
  const broken = []
  for (const page of ['README.md', ...filesIn('docs', '.md')]) {
    for (const [link, path, anchor] of read(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)) {
      const target = path ? join(dirname(page), path) : page
      if (!existsSync(target) || (anchor && !anchorsOf(target).includes(anchor)))
        broken.push(`${page}: ${link}`)
    }
  }
  t.strictSame(broken, [])
})

t.test('every test file checks that the build is fresh', async (t) => {
  const checks = /\/(fresh-build|support\/(app|browser|centre|database|processes))\.js'/
  const files = filesIn('test', '.js').filter((path) => /\.(test|system|release)\.js$/.test(path))
  t.strictSame(
    files.filter((path) => !checks.test(read(path))),
    [],
  )
})
