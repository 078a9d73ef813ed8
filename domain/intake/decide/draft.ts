import type { LeadRow } from '#db/tables.js'
import { shaped } from '#domain/base/shapes.js'
import { derive, type Derived } from '#domain/leads/derived.js'
import { ROW_COLUMNS, type LeadFields } from '#domain/leads/schema.js'
import { homeCountry, type LeadSettings } from '#domain/leads/settings.js'
import type { Submission } from '../prepare.js'
import type { Sender } from '../sender.js'

const toRow = shaped<LeadRow>(ROW_COLUMNS)

/** The row that a submission would become. Its product and price are set when it is decided, and its id and times when it is accepted. */
export function draftLead(submission: Submission, { actor, owner }: Sender, settings: LeadSettings): LeadRow {
  return Object.assign(toRow(submission.fields), derive(submission.fields, homeCountry(owner, settings)), {
    id: '',
    client_id: owner.client_id,
    test: submission.test,
    status: 'new',
    status_reason: null,
    created_at: '',
    updated_at: '',
    version: 1,
    created_by: actor.id,
    external_id_bare: submission.bareId,
    file_row: null,
    flag_cleared: null,
    import_id: submission.inFile?.import_id ?? null,
    work: null,
    with_dialler: null,
    untaken: null,
    untaken_reason: null,
    for_manager: null,
    barred: null,
    second_barred: null,
    check_state: null,
    price: null,
    product_id: null,
    as_received: null,
  } satisfies Omit<LeadRow, keyof LeadFields | keyof Derived>)
}
