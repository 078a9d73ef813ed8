import type { ComponentType, JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { useContext, useEffect, useState } from 'preact/hooks'
import { api } from './api.js'
import { ActionButton } from './components/dialog.js'
import { Card, Page } from './components/layout.js'
import { Empty } from './components/states.js'
import logo from './logo.svg'
import { Account } from './pages/account.js'
import { Audit } from './pages/audit.js'
import { CallingPage } from './pages/calling/calling.js'
import { PausedDestinations } from './pages/destinations/alerts.js'
import { DestinationPage } from './pages/destinations/destination.js'
import { Destinations } from './pages/destinations/destinations.js'
import { DoNotCall } from './pages/do-not-call.js'
import { DoNotCallImport } from './pages/import/do-not-call.js'
import { Import } from './pages/import/import.js'
import { LeadPage } from './pages/lead/lead.js'
import { Leads } from './pages/leads.js'
import { Overview } from './pages/overview.js'
import { Partner } from './pages/partner/partner.js'
import { Partners } from './pages/partners.js'
import { Rejections } from './pages/rejections.js'
import { Roles } from './pages/roles.js'
import { Staff } from './pages/staff.js'
import { WebhookPage } from './pages/webhook.js'
import { Webhooks } from './pages/webhooks.js'
import { Work } from './pages/work/work.js'
import { FOR_DESTINATIONS, Session, useCan } from './session.js'

interface Section {
  path: string
  title: string
  needs: string[]
  /** A permission that will do in their place. */
  or?: string
  List: ComponentType<{ id?: string }>
  /** The page at /console/PATH/ID, and at /console/PATH/ID/TAB. */
  Item?: ComponentType<{ id: string; tab?: string }>
}

const SECTIONS: Section[] = [
  { path: 'overview', title: 'Overview', needs: ['stats:read'], List: Overview },
  { path: 'call', title: 'Call', needs: ['leads:work', 'leads:read'], List: Work },
  { path: 'leads', title: 'Leads', needs: ['leads:read'], List: Leads, Item: LeadPage },
  { path: 'refused', title: 'Refused', needs: ['leads:read'], List: Rejections },
  { path: 'import', title: 'Import', needs: ['leads:create'], List: Import },
  { path: 'partners', title: 'Partners', needs: ['clients:manage'], List: Partners, Item: Partner },
  {
    path: 'calling',
    title: 'Calling',
    needs: ['stats:read', 'leads:work'],
    or: 'calling:manage',
    List: CallingPage,
    Item: CallingPage,
  },
  {
    path: 'destinations',
    title: 'Destinations',
    needs: FOR_DESTINATIONS,
    List: Destinations,
    Item: DestinationPage,
  },
  { path: 'do-not-call', title: 'Do not call', needs: ['dnc:read'], List: DoNotCall, Item: DoNotCallImport },
  {
    path: 'webhooks',
    title: 'Webhooks',
    needs: ['webhooks:manage', 'leads:read'],
    List: Webhooks,
    Item: WebhookPage,
  },
  { path: 'staff', title: 'Staff', needs: ['users:manage'], List: Staff },
  { path: 'roles', title: 'Roles', needs: ['roles:manage'], List: Roles },
  { path: 'audit', title: 'Audit log', needs: ['audit:read'], List: Audit },
  { path: 'account', title: 'Your account', needs: [], List: Account },
]

function Content({ section, id, tab }: { section?: Section; id?: string; tab?: string }) {
  if (section?.Item && id) return <section.Item key={id} id={id} tab={tab} />
  if (section && !id) return <section.List />
  return (
    <Page title="No such page">
      <Card>
        <Empty title="There is nothing here for you">
          The address is wrong, or your role does not include this page.
        </Empty>
      </Card>
    </Page>
  )
}

export function Shell(): JSX.Element {
  const me = useContext(Session)
  const can = useCan()
  const { path } = useLocation()
  const [menuIsOpen, setMenuOpen] = useState(false)
  useEffect(() => setMenuOpen(false), [path])

  const allowed = SECTIONS.filter(({ needs, or }) => can(...needs) || (or && can(or)))
  const [name, id, tab] = path.split('/').slice(2)
  const named = (wanted?: string) => allowed.find((candidate) => candidate.path === wanted)
  const landing = (!can('clients:manage') && named('call')) || allowed[0]
  const section = name && name !== 'setup' ? named(name) : landing

  return (
    <div class="shell">
      <a class="skip" href="#content">
        Skip to the page
      </a>
      <aside class={menuIsOpen ? 'open' : undefined}>
        <div class="brand">
          <img src={logo} alt="" width="24" height="24" />
          Leadgate
          <button aria-expanded={menuIsOpen} onClick={() => setMenuOpen(!menuIsOpen)}>
            Menu
          </button>
        </div>
        <nav aria-label="Main">
          {allowed.map((item) => (
            <a
              key={item.path}
              href={`/console/${item.path}`}
              aria-current={item === section ? 'page' : undefined}
            >
              {item.title}
            </a>
          ))}
          <a href="/docs">API reference</a>
        </nav>
        <div class="me">
          <span>
            {me.name} <small class="muted">{me.role}</small>
          </span>
          <ActionButton onClick={() => api('DELETE', 'session').then(() => location.assign('/console'))}>
            Sign out
          </ActionButton>
        </div>
      </aside>
      <main id="content">
        <PausedDestinations />
        <Content section={section} id={id} tab={tab} />
      </main>
    </div>
  )
}
