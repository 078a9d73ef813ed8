import type { JSX } from 'preact'
import { Page, Tabs } from '../../components/layout.js'
import { label } from '../../format.js'
import { CheckPage } from './check.js'
import { Checks } from './checks.js'
import { Pings } from './pings.js'
import { Products } from './products.js'
import { BuyingRules } from './rules.js'

const TABS = { rules: BuyingRules, products: Products, pings: Pings, checks: Checks }

export function Buying({ id, tab }: { id?: string; tab?: string }): JSX.Element {
  if (id === 'checks' && tab) return <CheckPage id={tab} />
  const [current, Tab] = Object.entries(TABS).find(([name]) => name === id) ?? ['rules', BuyingRules]
  return (
    <Page
      title="Buying"
      about="What the centre buys, when, and for how much. None of it is needed to take leads."
    >
      <Tabs
        tabs={Object.keys(TABS).map((name) => [`/console/buying/${name}`, label(name)])}
        current={label(current)}
      />
      <Tab />
    </Page>
  )
}
