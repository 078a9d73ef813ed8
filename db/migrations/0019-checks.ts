export default {
  'adding checks': /* sql */ `
    create table checks (
      id text collate "C" primary key,
      settings jsonb not null,
      sealed_secrets text,
      revision text not null,
      deleted boolean not null default false,
      failing_since timestamptz,
      last_error text,
      created_at timestamptz not null default now()
    );
    create table findings (
      lead_id uuid not null,
      check_id text collate "C" not null,
      phone text collate "C" not null,
      state text not null,
      reason text,
      kept jsonb not null,
      at timestamptz not null,
      due_since timestamptz,
      tries integer not null,
      retry_at timestamptz,
      withheld_until timestamptz,
      primary key (lead_id, check_id, phone)
    );
    create index on findings (check_id, retry_at) where retry_at is not null;
    create index on findings (withheld_until) where withheld_until is not null;
    create table check_counts (
      quarter_hour timestamptz not null,
      check_id text collate "C" not null,
      client_id text collate "C" not null,
      state text collate "C" not null,
      count integer not null,
      requests integer not null,
      ms bigint not null,
      primary key (quarter_hour, check_id, client_id, state)
    ) with (fillfactor = 50);

    alter table leads add check_state text;
    create index on leads (id) where check_state = 'failed'`,

  // domain/calling/callable/lanes.ts says what these two are, and must spell them the same.
  'indexing leads by their calling hours': /* sql */ `
    drop index leads_lane_idx;
    create index leads_lane_idx on leads ((array[
        case when test or with_dialler or barred or check_state is not null or status in ('converted', 'lost', 'returned')
          or work ->> 'result_at' is not null
          then 'tried' when import_id is not null then 'imported' else 'posted' end,
        coalesce(places[1], '')] || zones), id)
      where phone is not null and not do_not_call`,
  'indexing retries and callbacks': /* sql */ `
    drop index leads_due_idx;
    create index leads_due_idx on leads ((array[work ->> 'due', coalesce(places[1], '')] || zones), ((work ->> 'due_at') collate "C"))
      where work ->> 'due' is not null and phone is not null and not do_not_call and not test and with_dialler is not true
        and barred is not true and check_state is null and status not in ('converted', 'lost', 'returned')`,
  'taking statistics': /* sql */ `analyze leads`,
}
