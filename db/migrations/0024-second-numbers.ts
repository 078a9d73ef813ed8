export default {
  'noting which second numbers are barred': /* sql */ `
    alter table leads add second_barred boolean;
    alter table handoffs add without_second boolean;
    update registry_sweeps set inputs = '', done_through = null, finished = false where inputs <> ''`,
}
