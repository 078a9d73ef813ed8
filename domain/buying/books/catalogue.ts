import { jsonArrayFrom } from 'kysely/helpers/postgres'
import type { BuyingRuleSettings, ProductSettings } from '#db/buying-tables.js'
import { allOf } from '#db/fragments.js'
import type { Read } from '#db/locks.js'
import { builder, compiledOnce, type Row } from '#db/rows.js'
import type { LeadRow } from '#db/tables.js'
import type { WriterSettings } from '#domain/leads/settings.js'
import { Book } from '#domain/leads/writer/book.js'
import { EVERY_ROW } from '#domain/leads/writer/lookup.js'
import { toUnits } from '#domain/values/money.js'
import type { CheckSettings } from '../checks/schema.js'

export type LoadedProduct = ProductSettings & { id: string }
export type LoadedRule = BuyingRuleSettings & {
  id: string
  /** `max_spend` in units. */
  budget?: bigint
}

export type LoadedCheck = CheckSettings & { id: string; revision: string; sealed_secrets: string | null }

/** The products, the buying rules and the checks at one moment. */
export interface Wants {
  revision: string
  /** In the order in which they are tried. */
  products: LoadedProduct[]
  rules: LoadedRule[]
  checks: LoadedCheck[]
}

export const toLoadedCheck = ({
  id,
  settings,
  revision,
  sealed_secrets,
}: Pick<Row<'checks'>, 'id' | 'settings' | 'revision' | 'sealed_secrets'>): LoadedCheck => ({
  id,
  revision,
  sealed_secrets,
  ...(settings as CheckSettings),
})

const NOTHING: Wants = { revision: 'none', products: [], rules: [], checks: [] }

const unlessKnown = compiledOnce((revisions: string[]) =>
  builder
    .selectFrom('buying_state')
    .select((eb) => [
      'revision',
      jsonArrayFrom(
        eb.selectFrom('products').select(['id', 'settings']).where('deleted', 'is', false).orderBy('id'),
      ).as('products'),
      jsonArrayFrom(eb.selectFrom('buying_rules').select(['id', 'settings']).orderBy('id')).as('rules'),
      jsonArrayFrom(
        eb
          .selectFrom('checks')
          .select(['id', 'settings', 'revision', 'sealed_secrets'])
          .where('deleted', 'is', false)
          .orderBy('id'),
      ).as('checks'),
    ])
    .where('revision', '<>', allOf(revisions)),
)

// What each app last loaded. While nothing changes, a round's read of it finds no row.
const lastLoaded = new WeakMap<WriterSettings, Wants>()

/** What the centre wants to buy. A change to it takes the leads lock, so each lead is decided wholly before or after. */
export class Catalogue extends Book {
  private wants = lastLoaded.get(this.round.settings) ?? NOTHING
  private isFixed = false

  private readonly stored = this.lookup({
    query: () => unlessKnown([this.wants.revision]),
    take: ({ revision, products, rules, checks }) => {
      this.wants = {
        revision,
        products: products
          .map(({ id, settings }) => ({ id, ...settings }))
          .sort((a, b) => a.priority - b.priority),
        rules: rules.map(({ id, settings }) => ({
          id,
          ...settings,
          budget: settings.max_spend === null ? undefined : toUnits(settings.max_spend),
        })),
        checks: checks.map(toLoadedCheck),
      }
      lastLoaded.set(this.round.settings, this.wants)
    },
  })

  /** Gives what it is likely to be, which is enough to ask other books by. */
  ask(): Wants {
    if (!this.isFixed) this.stored.ask(EVERY_ROW)
    return this.wants
  }

  get current(): Wants {
    if (!this.isFixed) this.stored.ensure([EVERY_ROW])
    return this.wants
  }

  /** Loads it now and for good, for a dry run, whose one long round cannot be run again. */
  async fix(load: (reads: Read[]) => Promise<void>): Promise<void> {
    if (this.isFixed) return
    this.ask()
    await load(this.stored.reads())
    this.isFixed = true
  }

  productOf({ product_id }: Pick<LeadRow, 'product_id'>): LoadedProduct | undefined {
    return product_id === null ? undefined : this.current.products.find(({ id }) => id === product_id)
  }

  /** For how many days an earlier lead with the same phone or e-mail makes this one a duplicate. */
  duplicateDaysOf({ product_id }: Pick<LeadRow, 'product_id'>, wants?: Wants): number {
    const product = product_id && (wants ?? this.current).products.find(({ id }) => id === product_id)
    return (product ? product.duplicate_days : null) ?? this.round.settings.DUPLICATE_WINDOW_DAYS
  }
}
