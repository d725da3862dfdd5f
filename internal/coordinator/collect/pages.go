package collect

import (
	"context"
	"errors"
)

func (s *Server) routePages(context.Context) error {
	if len(s.options.Sites) > 0 {
		return errors.New("pages cannot be collected yet")
	}
	return nil
}
