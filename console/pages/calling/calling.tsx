import type { JSX } from 'preact'
import { Page, Tabs } from '../../components/layout.js'
import { label } from '../../format.js'
import { useCan } from '../../session.js'
import { Codes } from './codes.js'
import { Registries } from './registries.js'
import { Results } from './results.js'
import { Rules } from './rules.js'

const TABS = [
  { name: 'results', needs: ['stats:read', 'leads:work'], Tab: Results },
  { name: 'rules', needs: ['calling:manage'], Tab: Rules },
  { name: 'codes', needs: ['calling:manage'], Tab: Codes },
  { name: 'registries', needs: ['calling:manage'], Tab: Registries },
]

export function CallingPage({ id }: { id?: string }): JSX.Element {
  const can = useCan()
  const tabs = TABS.filter(({ needs }) => can(...needs))
  const current = tabs.find(({ name }) => name === id) ?? tabs[0]
  return (
    <Page title="Calling">
      {tabs.length > 1 && (
        <Tabs
          tabs={tabs.map(({ name }) => [`/console/calling/${name}`, label(name)])}
          current={label(current?.name ?? '')}
        />
      )}
      {current && <current.Tab />}
    </Page>
  )
}
