"""Light curves from pictures of a resolved star."""
