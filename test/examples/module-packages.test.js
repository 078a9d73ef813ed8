// A module imports TypeBox and Kysely for itself, and hands what it makes with them to the app.
import { NoResultError } from 'kysely'
import t from 'tap'
import Type from 'typebox'
import Format from 'typebox/format'
import { Locale, Settings } from 'typebox/system'
import { startApp } from '../support/app.js'

Format.Set('territory', (text) => text.startsWith('north-'))
const body = Type.Object({ territory: Type.String({ format: 'territory' }), size: Type.Integer() })
const gate = await startApp(t, {}, (app) =>
  app.post('/territories', { config: { public: true }, schema: { body } }, () => ({})),
)
const post = (territory, size) => gate.guest.post('/territories', { territory, size })

t.test("a module's formats, settings and locale apply to its schemas", async (t) => {
  t.equal((await post('north-east', 1)).status, 200)
  t.match((await post('south-west', 1.5)).body.errors, [{ field: 'territory' }, { field: 'size' }])

  const { maxErrors } = Settings.Get()
  t.teardown(() => {
    Settings.Set({ maxErrors })
    Locale.Reset()
  })
  Settings.Set({ maxErrors: 1 })
  Locale.Set(() => 'is not to our taste')
  t.match((await post('north-east', 1.5)).body.detail, 'is not to our taste')
  t.equal((await post('south-west', 1.5)).body.errors.length, 1)
})

t.test("the app's queries throw the errors of the module's own Kysely", async (t) => {
  const query = gate.app.db.selectFrom('leads').select('id')
  t.type(await query.executeTakeFirstOrThrow().catch((error) => error), NoResultError)
})
