import fp from 'fastify-plugin'
import type { AlertSettings } from '#domain/alerts/list.js'
import { MINUTE } from '#domain/base/time.js'
import { Ledger } from '#domain/billing/books/ledger.js'
import { Returns } from '#domain/billing/books/returns.js'
import { approveUnanswered } from '#domain/billing/returns.js'
import { Findings } from '#domain/buying/books/findings.js'
import { Checker } from '#domain/buying/checks/checker.js'
import { checkDueLeads, releaseOverdue } from '#domain/buying/checks/later.js'
import { judgeCalls } from '#domain/calling/attempts/breaches.js'
import { Barred } from '#domain/calling/books/barred.js'
import { sweepBarred } from '#domain/calling/registries/barred.js'
import { Routing } from '#domain/delivery/destinations/books/routing.js'
import { reviewSoon } from '#domain/delivery/destinations/review.js'
import { eraseOldLeads } from '#domain/erasure/retention.js'
import { Intake } from '#domain/intake/intake.js'
import { Pings } from '#domain/intake/pings.js'
import type { IntakeRule } from '#domain/intake/rules.js'
import { Records } from '#domain/leads/books/records.js'
import { Reader } from '#domain/leads/writer/reader.js'
import { Writer } from '#domain/leads/writer/writer.js'
import { flagPendingLeads } from '#domain/opt-outs/flags.js'
import { AddressRules } from '#domain/outbound/addresses.js'
import { HttpClient } from '#domain/outbound/http-client.js'
import type { SearchSettings } from '#domain/reports/filters.js'
import { searchIndexTidier } from '#domain/upkeep/search-index.js'

declare module 'fastify' {
  interface FastifyInstance {
    leadWriter: Writer
    leadReader: Reader
    pings: Pings
    /** The settings that reading and calling leads go by. */
    leadSettings: SearchSettings & AlertSettings
    intake: Intake
    /** For modules: adds a rule that can refuse or enrich each new lead. */
    addIntakeRule(rule: IntakeRule): void
  }
}

export default fp(
  async (app) => {
    const numberSalt = app.access.vault.lastingMac('numbers', '').toString('hex')
    app.decorate('leadSettings', { ...app.config, numberSalt })
    const writer = new Writer(app.dbPools.writer, app.leadSettings, [
      Records,
      Findings,
      Barred,
      Routing,
      Ledger,
      Returns,
    ])
    app.decorate('leadWriter', writer)
    const allowed = new AddressRules(app.config.DESTINATION_ALLOWED_NETWORKS, 'DESTINATION_ALLOWED_NETWORKS')
    const checker = new Checker(app.access, new HttpClient(allowed))
    app.decorate('intake', new Intake(app.db, writer, app.config, checker))
    app.decorate('addIntakeRule', (rule: IntakeRule) => void app.intake.rules.push(rule))
    app.decorate('leadReader', new Reader(app.dbPools.quickReads, app.leadSettings))
    app.decorate('pings', new Pings(app.intake, app.leadReader))
    const storeCounts = () => Promise.all([app.pings.counts.store(app.db), checker.report()])
    app.addHook('onClose', () =>
      storeCounts().catch(() => app.log.warn('The last pings and checks could not be counted.')),
    )
    app.addHook('onClose', () => writer.close())
    app.repeat('Counting pings and checks', 1000, storeCounts, { inEachProcess: true })
    app.repeat('Checking leads again', 500, (signal) => checkDueLeads(app.db, writer, checker, signal))
    // Hooks run last to first, so this ends the requests that the chore above is waiting for.
    app.addHook('onClose', () => checker.http.close())
    app.repeat('Releasing unchecked leads', 1000, (signal) => releaseOverdue(app.db, writer, signal))

    app.repeat('Approving unanswered returns', MINUTE, (signal) => approveUnanswered(app.db, writer, signal))
    app.repeat('Flagging leads that have opted out', 1000, (signal) =>
      flagPendingLeads(app.db, writer, signal),
    )
    app.repeat('Checking leads against the registries', 5000, (signal) =>
      sweepBarred(app.db, app.config, reviewSoon, signal),
    )
    app.repeat("Judging diallers' calls", 2000, (signal) => judgeCalls(app.db, app.leadSettings, signal))
    const { LEAD_RETENTION_DAYS: days } = app.config
    if (days > 0)
      app.repeat('Erasing old leads', MINUTE, (signal) => eraseOldLeads(app.db, writer, days, signal))

    const accepted = () => app.intake.answered.get('accepted') ?? 0
    app.repeat('Tidying the search index', 100, searchIndexTidier(app.db, accepted), { inEachProcess: true })
  },
  { name: 'intake', dependencies: ['background'] },
)
