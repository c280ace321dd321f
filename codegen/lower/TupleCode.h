// The code that writes, reads, hashes and compares the tuples of one join or grouping.
#pragma once

#include "codegen/lower/Pipeline.h"
#include "runtime/exec/Tuples.h"

namespace tutti::codegen {

class TupleCode {
public:
  /// Only with a header can they be in a hash table.
  TupleCode(Emitter &e, bool hasHeader);

  // The fields, in this order. Each returns the number of its field.
  /// `sought` is the type of the values that will be looked for.
  size_t addKey(TypeSet type, TypeSet sought);
  size_t addField(TypeSet type);
  size_t addState(const AggregateFunction &aggregate);

  /// Makes the Tuples, which are owned.
  Operand create(bool holdsGroups = false);
  int64_t offsetOf(size_t field) const { return layout.fields[field].offset; }
  size_t size() const { return layout.size; }

  Operand load(Word tuple, size_t field);
  void store(Word part, Word tuple, size_t field, Operand value);
  /// Returns the address of a tuple yet to be filled in.
  Word append(Word part);

  /// Gives each NULL one form, as the next three need.
  Operands normalise(Operands keys);
  Word hash(const Operands &keys);
  void jumpUnlessKeysMatch(Word tuple, const Operands &keys, BlockId target);
  /// Goes on with the group of these keys. If that is new, its code ends with a call of `ifNew`.
  Word findOrAddGroup(Word part, const Operands &keys, FunctionRef<void()> ifNew = [] {});

  struct Directory {
    Word slots, mask;
  };
  Directory directoryOf(Word part);
  /// The first tuple of the chain, or zero.
  Word chainOf(Directory directory, Word hash);
  /// If the table is large and the keys are words of the morsel's row, starts to fetch what the
  /// rows to come will need of it.
  void prefetch(Directory directory, const Operands &keys);

  /// Makes Tuples of these columns of the input's rows, as the only fields.
  Operand collect(const Stage &stage, size_t input, const Demand &demand, const VarList &columns,
                  Scope &scope);
  /// In their order, and in parallel if the demand allows.
  void forEachTuple(Operand tuples, const Demand &demand, FunctionRef<void(Word tuple)> body);

private:
  /// How keys are hashed and compared.
  enum class KeyClass : uint8_t { Word, Text, General };

  size_t add(TypeSet type, uint64_t head);
  Word slotOf(Directory directory, Word hash);
  Word wordOf(Operand key, KeyClass how);

  Emitter &e;
  low::Builder &b;
  TupleLayout &layout;
  std::vector<TypeSet> fieldTypes;
  std::vector<KeyClass> keyClasses;
};

} // namespace tutti::codegen
