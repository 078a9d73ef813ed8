import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { startApp } from '../support/app.js'
import { scratchFolder } from '../support/database.js'
import { needs, ROOT, run } from '../support/processes.js'

const promtool = needs('promtool')
const RULES = `${ROOT}examples/prometheus-alerts.yml`

t.test(
  "the shipped rules use real metrics, and fire on a real server's",
  { skip: promtool.skip },
  async (t) => {
    const gate = await startApp(t)
    const admin = await gate.client('admin')
    await gate.sql(`insert into registries values ('uk', 5, now() - interval '29 days', 28)`)
    const { text } = await admin.get('/metrics')
    for (const name of new Set(readFileSync(RULES, 'utf8').match(/leadgate_\w+/g)))
      t.match(text, new RegExp(`^${name}\\b`, 'm'))

    const input_series = [...text.matchAll(/^(leadgate_\S+) (\S+)$/gm)].map(([, series, value]) => ({
      series,
      values: `${value}+0x60`,
    }))
    const exp_samples = [
      {
        labels:
          'ALERTS{alertname="LeadgateMayCallBarredPeople",alertstate="firing",kind="registry_old",severity="critical"}',
        value: 1,
      },
    ]
    const tests = [
      { interval: '1m', input_series, promql_expr_test: [{ expr: 'ALERTS', eval_time: '45m', exp_samples }] },
    ]
    const file = join(scratchFolder(), 'rules-test.yml')
    writeFileSync(file, JSON.stringify({ rule_files: [RULES], tests }))
    for (const args of [
      ['check', 'rules', RULES],
      ['test', 'rules', file],
    ])
      t.match(await run(promtool.path, args), { code: 0, stdout: 'SUCCESS' })
  },
)
