export default {
  'changing tables': /* sql */ `
    alter table leads add places text[], add import_id text collate "C", add work jsonb, add with_dialler boolean;

    create table attempts (
      id uuid primary key,
      lead_id uuid not null,
      client_id text collate "C" not null,
      result text collate "C" not null,
      known boolean not null,
      reached boolean not null,
      at timestamptz not null,
      agent text not null,
      notes text,
      duration_seconds integer,
      callback_at timestamptz,
      call_id text collate "C",
      waited_seconds integer,
      test boolean not null,
      created_at timestamptz not null
    );
    create index on attempts (lead_id);
    create index on attempts (at);
    create index on attempts (result) where not known;

    -- When a number was called, under a hash that only the secret key can make again. Erasure leaves these.
    create table dialled (
      number_key text collate "C" not null,
      at timestamptz not null
    );
    create index on dialled (number_key, at);

    create table holds (
      holder text primary key,
      lead_id uuid not null,
      held_until timestamptz not null
    );
    create index on holds (lead_id);

    create table result_codes (
      code text collate "C" primary key,
      label text not null,
      status text,
      retry_after_minutes integer,
      max_tries integer not null default 6,
      reached boolean not null default false,
      do_not_call boolean not null default false,
      return_reason text,
      aliases text[] not null default '{}'
    );
    insert into result_codes (code, label, status, retry_after_minutes, reached, do_not_call, return_reason, aliases) values
      ('no_answer', 'No answer', null, 120, false, false, null, '{N,NA,DAIR,DROP,PDROP,XDROP}'),
      ('busy', 'Busy', null, 15, false, false, null, '{B,AB}'),
      ('voicemail', 'Voicemail', null, 240, false, false, null, '{A,AA,AM,AL}'),
      ('callback', 'Call back', 'contacted', 1440, true, false, null, '{CALLBK,CBHOLD}'),
      ('interested', 'Interested', 'qualified', null, true, false, null, '{XFER}'),
      ('sale', 'Sale', 'converted', null, true, false, null, '{}'),
      ('not_interested', 'Not interested', 'lost', null, true, false, null, '{NI,DEC,NP}'),
      ('wrong_number', 'Wrong number', 'lost', null, false, false, 'wrong_number', '{DC,ADC,AFAX}'),
      ('do_not_call', 'Do not call', null, null, true, true, null, '{DNC,DNCL,DNCC}');

    create table calling_rules (
      id text collate "C" primary key,
      name text not null,
      country text not null,
      region text,
      hours jsonb,
      holidays boolean not null,
      max_attempts integer,
      per_hours integer,
      source text,
      created_at timestamptz not null default now()
    );

    create table registries (
      name text collate "C" primary key,
      size bigint not null,
      loaded_at timestamptz not null
    );

    -- A number is its block and, in lines, its last four digits. A block can have several rows.
    create table registry_blocks (
      registry text collate "C" not null,
      block bigint not null,
      lines smallint[] not null
    );
    -- Such lists do not compress, and trying takes longer than storing them.
    alter table registry_blocks alter lines set storage external;
    create index on registry_blocks (block)`,

  // domain/calling/callable/lanes.ts says what these two are, and must spell them the same.
  'indexing leads by their calling hours': /* sql */ `
    create index leads_lane_idx on leads ((array[
        case when test or with_dialler or status in ('converted', 'lost', 'returned') or work ->> 'result_at' is not null then 'tried'
          when import_id is not null then 'imported' else 'posted' end,
        coalesce(places[1], '')] || zones), id)
      where phone is not null and not do_not_call`,
  'indexing retries and callbacks': /* sql */ `
    create index leads_due_idx on leads ((array[work ->> 'due', coalesce(places[1], '')] || zones), ((work ->> 'due_at') collate "C"))
      where work ->> 'due' is not null and phone is not null and not do_not_call and not test and with_dialler is not true
        and status not in ('converted', 'lost', 'returned')`,
  'taking statistics': /* sql */ `analyze leads`,
}
