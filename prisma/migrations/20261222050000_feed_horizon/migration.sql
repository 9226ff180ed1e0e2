ALTER TABLE "installation" ADD COLUMN "feed_deleted_through" BIGINT NOT NULL DEFAULT 0;

-- A trigger, so that deletions by the previous release's workers count too. An event that nobody has read has no
-- position yet, and would have come after all that have one.
CREATE FUNCTION note_feed_deletion() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  UPDATE public.installation
  SET feed_deleted_through = CASE
    WHEN gone.unread THEN greatest(feed_deleted_through, gone.last, (SELECT max(position) FROM public.feed_events)) + 1
    ELSE greatest(feed_deleted_through, gone.last) END
  FROM (SELECT max(position) AS last, bool_or(position IS NULL) AS unread FROM removed HAVING count(*) > 0) gone;
  RETURN NULL;
END $$;

CREATE TRIGGER note_deletion AFTER DELETE ON feed_events REFERENCING OLD TABLE AS removed
  FOR EACH STATEMENT EXECUTE FUNCTION note_feed_deletion();
