/** Tells each zero-cache without event triggers of a change. PL/pgSQL that needs a record variable `part`. */
export const ANNOUNCE = `  -- On a host that allows no event triggers, zero-cache has to be told of a change.
  FOR part IN
    SELECT pronamespace::regnamespace AS shard FROM pg_proc
    WHERE proname = 'update_schemas' AND pronargs = 0 AND pg_has_role(proowner, 'USAGE')
      AND pronamespace IN (SELECT relnamespace FROM pg_class WHERE relname = 'shardConfig')
      AND pronamespace NOT IN (
        SELECT pronamespace FROM pg_event_trigger JOIN pg_proc ON pg_proc.oid = evtfoid
        WHERE evtenabled <> 'D'
      )
  LOOP
    EXECUTE format('SELECT %1$s.update_schemas() FROM %1$s."shardConfig" WHERE "ddlDetection"',
      part.shard);
  END LOOP;`;
