"""What the measures are: their formulas, and how a public function declares one."""
