// The console's pages, grouped by the job that they serve.
import type { ComponentType } from 'preact'
import { Account } from './pages/account.js'
import { AlertChannels } from './pages/alerts.js'
import { Audit } from './pages/audit.js'
import { MonthOrDays } from './pages/billing/days.js'
import { Returns } from './pages/billing/returns.js'
import { Statements } from './pages/billing/statements.js'
import { Buying } from './pages/buying/buying.js'
import { CallingPage } from './pages/calling/calling.js'
import { DestinationPage } from './pages/destinations/destination.js'
import { Destinations } from './pages/destinations/destinations.js'
import { DoNotCall } from './pages/do-not-call/do-not-call.js'
import { Import } from './pages/import/import.js'
import { Imports } from './pages/import/imports.js'
import { Integration } from './pages/integration.js'
import { LeadPage } from './pages/lead/lead.js'
import { Leads } from './pages/leads/leads.js'
import { Overview } from './pages/overview/overview.js'
import { Partner } from './pages/partner/partner.js'
import { Partners } from './pages/partners.js'
import { PersonPage } from './pages/person/person.js'
import { Rejections } from './pages/rejections.js'
import { Roles } from './pages/roles.js'
import { Scorecard } from './pages/scorecard.js'
import { Staff } from './pages/staff.js'
import { WebhookPage } from './pages/webhook.js'
import { Webhooks } from './pages/webhooks.js'
import { Work } from './pages/work/work.js'
import { FOR_DESTINATIONS, seesScorecard } from './session.js'
import type { Me } from './types.js'

export interface Section {
  path: string
  title: string
  isFor: (me: Me) => boolean
  List: ComponentType<{ id?: string }>
  /** The page at /console/PATH/ID, and at /console/PATH/ID/TAB. */
  Item?: ComponentType<{ id: string; tab?: string }>
}

type Test = Section['isFor']

const holding =
  (...needed: string[]): Test =>
  (me) =>
    needed.every((permission) => me.permissions.includes(permission))
const partnerHolding =
  (...needed: string[]): Test =>
  (me) =>
    me.client_id !== null && holding(...needed)(me)
const centreHolding =
  (...needed: string[]): Test =>
  (me) =>
    me.reach === 'all' && holding(...needed)(me)
const either =
  (...tests: Test[]): Test =>
  (me) =>
    tests.some((test) => test(me))

const section = (
  path: string,
  title: string,
  isFor: Test,
  List: Section['List'],
  Item?: Section['Item'],
): Section => ({ path, title, isFor, List, Item })

export const GROUPS: [heading: string, sections: Section[]][] = [
  ['', [section('overview', 'Overview', holding('stats:read'), Overview)]],
  [
    'Leads',
    [
      section('leads', 'Leads', holding('leads:read'), Leads, LeadPage),
      section('refused', 'Refused', holding('leads:read'), Rejections),
      section('import', 'Import', holding('leads:create'), Import, Imports),
      section('person', "A person's data", centreHolding('leads:read', 'leads:delete'), PersonPage),
    ],
  ],
  [
    'Calls',
    [
      section('call', 'Call', holding('leads:work', 'leads:read'), Work),
      section(
        'calling',
        'Calling',
        either(holding('stats:read', 'leads:work'), holding('calling:manage')),
        CallingPage,
        CallingPage,
      ),
      section('do-not-call', 'Do not call', holding('dnc:read'), DoNotCall, DoNotCall),
    ],
  ],
  [
    'Money',
    [
      section('scorecard', 'Scorecard', seesScorecard, Scorecard),
      section('buying', 'Buying', centreHolding('buying:manage'), Buying, Buying),
      section(
        'statements',
        'Statements',
        either(holding('billing:read'), partnerHolding('stats:read')),
        Statements,
        MonthOrDays,
      ),
      section(
        'returns',
        'Returns',
        either(holding('billing:read'), holding('billing:manage'), partnerHolding('leads:read')),
        Returns,
        Returns,
      ),
    ],
  ],
  [
    'Connections',
    [
      section('partners', 'Partners', holding('clients:manage'), Partners, Partner),
      section('integration', 'Integration', partnerHolding(), Integration),
      section('destinations', 'Destinations', holding(...FOR_DESTINATIONS), Destinations, DestinationPage),
      section('webhooks', 'Webhooks', holding('webhooks:manage', 'leads:read'), Webhooks, WebhookPage),
      section('alerts', 'Alerts', centreHolding('alerts:manage'), AlertChannels),
    ],
  ],
  [
    'Access',
    [
      section('staff', 'Staff', holding('users:manage'), Staff),
      section('roles', 'Roles', holding('roles:manage'), Roles),
      section('audit', 'Audit log', holding('audit:read'), Audit),
      section('account', 'Your account', holding(), Account),
    ],
  ],
]
