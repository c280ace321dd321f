// What the parser needs of lemon's tables, which only code in the generated file can see.

%code {
namespace tutti {

Automaton::Automaton(TreeBuilder &builder) : state(lemonAlloc(std::malloc, &builder)) {}
Automaton::~Automaton() { lemonFree(state, std::free); }

void Automaton::feed(Token token) { lemon(state, token.kind, token); }

/// The action of a state on a token, without lemon's fallback to a name.
static YYACTIONTYPE actionOf(YYACTIONTYPE state, int kind) {
  if (state > YY_MAX_SHIFT)
    return state;
  int entry = yy_shift_ofst[state] + kind;
  return yy_lookahead[entry] == kind ? yy_action[entry] : yy_default[state];
}

/// Runs the tokens on a copy of the stack, and counts those that are shifted. LALR tables may
/// reduce on a token that they go on to refuse.
static size_t countShifts(const yyParser &parser, std::span<const int> kinds, bool mayFallBack) {
  const yyStackEntry *top = parser.yytos;
  YYACTIONTYPE pushed[YYSTACKDEPTH];
  int count = 0;
  auto currentState = [&] { return count > 0 ? pushed[count - 1] : top->stateno; };
  size_t shifted = 0;
  while (shifted < kinds.size() && kinds[shifted] >= 0 && count < YYSTACKDEPTH) {
    int kind = kinds[shifted];
    YYACTIONTYPE action = actionOf(currentState(), kind);
    if (action == YY_ERROR_ACTION && mayFallBack && yyFallback[kind])
      action = actionOf(currentState(), yyFallback[kind]);
    if (action == YY_ERROR_ACTION)
      break;
    if (action < YY_MIN_REDUCE) {
      ++shifted;
    } else {
      int rule = action - YY_MIN_REDUCE;
      for (int popped = -yyRuleInfoNRhs[rule]; popped > 0; --popped)
        count > 0 ? --count : (--top, 0);
      action = yy_find_reduce_action(currentState(), yyRuleInfoLhs[rule]);
    }
    if (action == YY_ACCEPT_ACTION)
      return kinds.size();
    pushed[count++] = action;
  }
  return shifted;
}

bool Automaton::accepts(int kind) const { return countShifts(*static_cast<yyParser *>(state), {&kind, 1}, false); }
size_t Automaton::reach(std::span<const int> kinds) const { return countShifts(*static_cast<yyParser *>(state), kinds, true); }

int Automaton::tokenCount() { return YYNTOKEN; }
std::string_view Automaton::tokenName(int kind) { return yyTokenName[kind]; }
bool Automaton::isSoftKeyword(int kind) { return yyFallback[kind] != 0; }

} // namespace tutti
}
