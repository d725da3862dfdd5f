package collect

import "context"

// A Site is a deployed site whose pages load the agent with a script tag.
type Site struct{ Session, Origin string }

func (s *Server) routePages(context.Context) error { return nil }
