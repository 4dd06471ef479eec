/** One Jdbi DAO for each of livefetch's own tables. */
@NullMarked
package dev.livefetch.internal.postgres.system;

import org.jspecify.annotations.NullMarked;
